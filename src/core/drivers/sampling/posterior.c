#include "posterior.h"

#include <string.h>

/* Observations, or entries of the metric, that take about a millisecond. */
static const double OBSERVATIONS_PER_POLL = 2e4, ENTRIES_PER_POLL = 1e6;

posterior *posterior_new(arena *memory, const posterior_plan *plan) {
  const int size = plan->variables.size;
  posterior *p = NEW(memory, posterior, 1);
  *p = (posterior){
      .plan = plan,
      .variables = variables_new(memory, &plan->variables),
      .predictor = predictor_new(memory, &plan->likelihood.predicting, NULL),
      .quantities = NEW(memory, double, size),
      .by_mean = NEW(memory, double, plan->likelihood.data.count),
      .by_estimate = NEW(memory, double, size),
      .funnels = NEW(memory, funnel, plan->n_funnels),
      .stretched = NEW(memory, double, size),
      .gradient = NEW(memory, double, size)};
  for (int k = 0; k < plan->n_funnels; k++)
    p->funnels[k] = funnel_new(memory, &plan->funnels[k], &plan->variables);
  return p;
}

/* Gives the log of the Jacobian. */
static double apply_funnels(posterior *p, const double *at) {
  memcpy(p->stretched, at, (size_t)p->plan->variables.size * sizeof(double));
  double total = 0;
  for (int k = 0; k < p->plan->n_funnels; k++)
    total += funnel_stretch(&p->funnels[k], p->stretched);
  return total;
}

void posterior_quantities(posterior *p, double *at) {
  const variables_plan *bounds = &p->plan->variables;
  apply_funnels(p, at);
  for (int i = 0; i < bounds->size; i++)
    at[i] = between_bounds(bounds->lower[i], bounds->upper[i], p->stretched[i])
                .value;
}

static bool begin_with_prior(posterior *p, const double *at) {
  const double size = p->plan->variables.size;
  p->cost += p->plan->likelihood.data.count / OBSERVATIONS_PER_POLL +
             size * size / ENTRIES_PER_POLL;
  p->log_density = apply_funnels(p, at);
  p->log_density +=
      point_log_prior(&p->variables, p->stretched, p->quantities, p->gradient);
  return isfinite(p->log_density);
}

/* After the means are found. */
static answer add_likelihood(posterior *p) {
  p->log_density +=
      log_likelihood(&p->plan->likelihood.data, p->predictor->means,
                     p->quantities, p->by_mean, p->gradient);
  return isfinite(p->log_density)
             ? predictor_gradient(p->predictor, p->by_mean, p->by_estimate)
             : ANSWER_NONE;
}

static void finish(posterior *p, bool found) {
  const int size = p->plan->variables.size;
  for (int i = 0; i < size; i++)
    p->gradient[i] += p->by_estimate[i];
  gradient_by_point(&p->variables, p->gradient);
  for (int k = p->plan->n_funnels - 1; k >= 0; k--)
    funnel_gradient(&p->funnels[k], p->gradient);
  for (int i = 0; i < size; i++)
    found &= isfinite(p->gradient[i]) != 0;
  if (!found)
    p->log_density = -INFINITY;
}

static answer solve_in_core(posterior *p) {
  const answer solved = predict_in_core(p->predictor, p->quantities);
  if (p->predictor->outputs)
    p->cost += outputs_cost(p->predictor->outputs);
  return solved == ANSWER_FOUND ? add_likelihood(p) : solved;
}

bool posterior_evaluate(posterior *p, const double *at) {
  answer found = begin_with_prior(p, at) ? ANSWER_FOUND : ANSWER_NONE;
  if (found == ANSWER_FOUND && p->plan->has_likelihood)
    found = solve_in_core(p);
  finish(p, found == ANSWER_FOUND);
  return found != ANSWER_DEFERRED;
}

void posterior_by_host(posterior *p, const double *at, const host_solver *h) {
  finish(p, begin_with_prior(p, at) &&
                predict_by_host(p->predictor, h, p->quantities, true) &&
                add_likelihood(p) == ANSWER_FOUND);
}
