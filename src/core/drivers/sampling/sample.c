#include "sample.h"

#include "../../base/threads.h"

/* In the posterior's units of cost. */
static const double SHIFT_COST = 16;

/* Answers by the host in a row, before the other chains get their turn. */
enum { HOST_SHIFT = 16 };

static void take_answer(const walker *w) {
  chain_take(w->chain, w->target->log_density, w->target->gradient);
}

static void work_a_shift(walker *w) {
  w->target->cost = 0;
  while (!chain_is_over(w->chain) && !w->needs_host &&
         w->target->cost < SHIFT_COST) {
    w->needs_host = !posterior_evaluate(w->target, w->chain->point);
    if (!w->needs_host)
      take_answer(w);
  }
}

static void work_on_thread(void *context, int thread) {
  const sampling *work = context;
  for (int i = thread; i < work->count; i += work->threads)
    work_a_shift(&work->walkers[i]);
}

/* A chain that needs the host once is likely to need it again at once. */
static void ask_host(walker *w, const host_predictor *h) {
  for (int i = 0; i < HOST_SHIFT && w->needs_host; i++) {
    posterior_by_host(w->target, w->chain->point, h);
    take_answer(w);
    w->needs_host = false;
    work_a_shift(w);
  }
}

static void bound_draws(const walker *w) {
  const prior_plan *bounds = &w->target->plan->prior;
  double *x = w->chain->draws;
  for (int draw = 0; draw < w->chain->plan->draws; draw++)
    for (int i = 0; i < bounds->size; i++, x++)
      *x = between_bounds(bounds->lower[i], bounds->upper[i], *x).value;
}

void sampling_run(sampling *work) {
  for (bool is_over = false; !is_over;) {
    threads_run(work->threads, work_on_thread, work);
    double iterations = 0;
    is_over = true;
    for (int i = 0; i < work->count; i++) {
      walker *w = &work->walkers[i];
      ask_host(w, &work->host);
      is_over &= chain_is_over(w->chain);
      iterations += w->chain->iteration;
    }
    work->poll(work->context, iterations);
  }
  for (int i = 0; i < work->count; i++)
    bound_draws(&work->walkers[i]);
}
