/* NOLINTNEXTLINE: POSIX asks programs to define this reserved name. */
#define _POSIX_C_SOURCE 200809L

#include "threads.h"

#include <pthread.h>
#include <signal.h>
#include <stdbool.h>

typedef struct {
  thread_task *task;
  void *context;
  int index;
  bool started;
  pthread_t thread;
} job;

static void *run_job(void *argument) {
  const job *own = argument;
  own->task(own->context, own->index);
  return NULL;
}

/* The host's signal handlers expect its own thread, so the others block all
 * signals. They inherit that from the thread that makes them. */
static void start_jobs(job *jobs, int count) {
#ifndef _WIN32
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
#endif
  for (int i = 1; i < count; i++)
    jobs[i].started = !pthread_create(&jobs[i].thread, NULL, run_job, &jobs[i]);
#ifndef _WIN32
  pthread_sigmask(SIG_SETMASK, &before, NULL);
#endif
}

void threads_run(int count, thread_task *task, void *context) {
  job jobs[MAX_THREADS];
  for (int i = 1; i < count; i++)
    jobs[i] = (job){.task = task, .context = context, .index = i};
  if (count > 1)
    start_jobs(jobs, count);
  task(context, 0);
  for (int i = 1; i < count; i++) {
    if (jobs[i].started)
      pthread_join(jobs[i].thread, NULL);
    else
      task(context, i);
  }
}
