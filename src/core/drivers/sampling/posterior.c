#include "posterior.h"

/* Observations, or entries of the metric, that take about a millisecond. */
static const double OBSERVATIONS_PER_POLL = 2e4, ENTRIES_PER_POLL = 1e6;

posterior *posterior_new(arena *memory, const posterior_plan *plan) {
  const observation_model *observing = &plan->observing;
  const size_t cells = (size_t)observing->n_outputs * (size_t)observing->n_rows;
  posterior *p = NEW(memory, posterior, 1);
  *p = (posterior){.plan = plan,
                   .prior = prior_new(memory, &plan->prior),
                   .outputs = outputs_new(&plan->solving),
                   .observer = observer_new(memory, observing),
                   .quantities = NEW(memory, double, plan->prior.size),
                   .means = NEW(memory, double, observing->count),
                   .slopes = NEW(memory, double, observing->count),
                   .by_output = NEW(memory, double, cells),
                   .by_estimate = NEW(memory, double, plan->prior.size),
                   .gradient = NEW(memory, double, plan->prior.size)};
  return p;
}

static bool begin_with_prior(posterior *p, const double *at) {
  const double size = p->plan->prior.size;
  p->cost += p->plan->observing.count / OBSERVATIONS_PER_POLL +
             size * size / ENTRIES_PER_POLL;
  p->log_density = log_prior(&p->prior, at, p->quantities, p->gradient);
  return isfinite(p->log_density);
}

static bool add_likelihood(posterior *p, const double *means) {
  p->log_density +=
      log_likelihood(p->plan->data, p->plan->observing.count, means,
                     p->quantities, p->slopes, p->gradient);
  return isfinite(p->log_density);
}

static void finish(posterior *p, bool found) {
  const int size = p->plan->prior.size;
  for (int i = 0; i < size; i++)
    p->gradient[i] += p->by_estimate[i];
  gradient_by_point(&p->prior, p->gradient);
  for (int i = 0; i < size; i++)
    found &= isfinite(p->gradient[i]) != 0;
  if (!found)
    p->log_density = -INFINITY;
}

static answer solve_in_core(posterior *p) {
  if (!p->outputs)
    return ANSWER_DEFERRED;
  const answer solved = outputs_solve(p->outputs, p->quantities);
  p->cost += outputs_cost(p->outputs);
  if (solved != ANSWER_FOUND)
    return solved;
  observe_means(&p->observer, p->outputs->values, p->means);
  if (!add_likelihood(p, p->means))
    return ANSWER_NONE;
  reverse_means(&p->observer, p->outputs->values, p->slopes, p->by_output);
  return outputs_gradient(p->outputs, p->by_output, p->by_estimate);
}

bool posterior_evaluate(posterior *p, const double *at) {
  const answer found = begin_with_prior(p, at) ? solve_in_core(p) : ANSWER_NONE;
  finish(p, found == ANSWER_FOUND);
  return found != ANSWER_DEFERRED;
}

void posterior_by_host(posterior *p, const double *at,
                       const host_predictor *h) {
  const int count = p->plan->observing.count;
  const bool found = begin_with_prior(p, at) &&
                     h->predict(h->context, p->quantities, h->columns) &&
                     add_likelihood(p, h->columns);
  const double *column = h->columns + count;
  for (int d = 0; found && d < p->plan->solving.where.count; d++) {
    p->by_estimate[d] = 0;
    for (int i = 0; i < count; i++, column++)
      if (p->slopes[i] != 0)
        p->by_estimate[d] += p->slopes[i] * *column;
  }
  finish(p, found);
}
