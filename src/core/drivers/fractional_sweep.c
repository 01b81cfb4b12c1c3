#include "fractional_sweep.h"

#include <stdatomic.h>

#include "../base/threads.h"

typedef struct {
  sweep *work;
  fractional_run **runs; /* by thread */
  int *indices;          /* by thread: the run that it has under way */
  _Atomic int64_t claimed;
  atomic_int finished;
} run_queue;

static void work_for_a_while(void *context, int thread) {
  run_queue *q = context;
  fractional_run *r = q->runs[thread];
  for (int i = fractional_steps_per_poll(r); i > 0; i--) {
    if (is_running(&r->model)) {
      fractional_run_step(r);
    } else {
      const int64_t index = atomic_fetch_add(&q->claimed, 1);
      if (index >= q->work->n_runs)
        return;
      q->indices[thread] = (int)index;
      sweep_load(q->work, &r->model, (int)index);
      fractional_run_begin(r, (size_t)index *
                                  (size_t)r->timeline.wanted->rows.n_times);
    }
    if (!is_running(&r->model)) {
      sweep_store(q->work, &r->timeline, q->indices[thread]);
      q->finished++;
    }
  }
}

void fractional_sweep(sweep *work, const fractional_plan *plan,
                      const request *wanted, const sweep_means *means,
                      const host *h) {
  arena *memory = plan->schedule->system->graph->memory;
  run_queue q = {.work = work,
                 .runs = NEW(memory, fractional_run *, means->threads),
                 .indices = NEW(memory, int, means->threads)};
  for (int i = 0; i < means->threads; i++)
    q.runs[i] = fractional_run_new(plan, wanted);
  while (q.finished < work->n_runs) {
    threads_run(means->threads, work_for_a_while, &q);
    h->poll();
    means->progress(means->context, q.finished);
  }
}
