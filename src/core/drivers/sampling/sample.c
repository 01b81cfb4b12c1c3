#include "sample.h"

#include "../../base/threads.h"

/* In the posterior's units of cost. */
static const double SHIFT_COST = 16;

/* Answers by the host in a row, before the other chains get their turn. */
enum { HOST_SHIFT = 16 };

static void take_answer(const chain_job *job) {
  chain_take(job->chain, job->target->log_density, job->target->gradient);
}

static void work_a_shift(chain_job *job) {
  job->target->cost = 0;
  while (!chain_is_over(job->chain) && !job->needs_host &&
         job->target->cost < SHIFT_COST) {
    job->needs_host = !posterior_evaluate(job->target, job->chain->point);
    if (!job->needs_host)
      take_answer(job);
  }
}

static void work_on_thread(void *context, int thread) {
  const sampling *work = context;
  for (int i = thread; i < work->count; i += work->threads)
    work_a_shift(&work->jobs[i]);
}

/* A chain that needs the host once is likely to need it again at once. */
static void ask_host(chain_job *job, const host_solver *h) {
  for (int i = 0; i < HOST_SHIFT && job->needs_host; i++) {
    posterior_by_host(job->target, job->chain->point, h);
    take_answer(job);
    job->needs_host = false;
    work_a_shift(job);
  }
}

static void bound_draws(const chain_job *job) {
  const chain_plan *plan = job->chain->plan;
  for (int draw = 0; draw < plan->draws; draw++)
    posterior_quantities(job->target,
                         job->chain->draws + (ptrdiff_t)draw * plan->size);
}

void sampling_run(sampling *work) {
  for (bool is_over = false; !is_over;) {
    threads_run(work->threads, work_on_thread, work);
    double iterations = 0;
    is_over = true;
    for (int i = 0; i < work->count; i++) {
      chain_job *job = &work->jobs[i];
      ask_host(job, &work->host);
      is_over &= chain_is_over(job->chain);
      iterations += job->chain->iteration;
    }
    work->poll(work->context, iterations);
  }
  for (int i = 0; i < work->count; i++)
    bound_draws(&work->jobs[i]);
}
