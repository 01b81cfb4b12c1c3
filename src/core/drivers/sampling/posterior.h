/* The log posterior density of the sampler's point, up to a constant, and its
 * gradient. */
#ifndef EPI_POSTERIOR_H
#define EPI_POSTERIOR_H

#include "../likelihood/likelihood.h"
#include "funnel.h"

typedef struct {
  likelihood_plan likelihood;
  variables_plan variables;
  const funnel_plan *funnels; /* which map the point in turn */
  int n_funnels;
  bool has_likelihood; /* without it, the density is the priors' */
} posterior_plan;

typedef struct {
  const posterior_plan *plan;
  variables variables;
  funnel *funnels;
  double *stretched;
  predictor *predictor;
  double *quantities, *by_mean, *by_estimate;
  /* Results. The density is -Inf where the point is rejected. */
  double log_density, *gradient;
  double cost; /* roughly the milliseconds that it has taken so far */
} posterior;

posterior *posterior_new(arena *memory, const posterior_plan *plan);

/* Turns a point into its quantities. */
void posterior_quantities(posterior *p, double *at);

/* Safe on a thread. False if the point needs posterior_by_host(). */
bool posterior_evaluate(posterior *p, const double *at);

void posterior_by_host(posterior *p, const double *at, const host_solver *h);

#endif
