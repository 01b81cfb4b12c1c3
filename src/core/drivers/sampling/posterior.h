/* The log posterior density of a fit, up to a constant, and its gradient. The
 * quantities are the estimates and then the dispersions. */
#ifndef EPI_POSTERIOR_H
#define EPI_POSTERIOR_H

#include "../gradient/outputs.h"
#include "likelihood.h"
#include "means.h"
#include "prior.h"

typedef struct {
  prior_plan prior;
  outputs_plan solving;
  observation_model observing;
  const observation *data;
} posterior_plan;

typedef struct {
  const posterior_plan *plan;
  prior prior;
  outputs *outputs;
  observer observer;
  double *quantities, *means, *slopes, *by_output, *by_estimate;
  /* Results. The density is -Inf where the point is rejected. */
  double log_density, *gradient;
  double cost; /* roughly the milliseconds that it has taken so far */
} posterior;

/* The slow route, which any model can take. It fills a column of means and one
 * of their slopes by each estimate, or returns false if the solve fails. It may
 * leave by a non-local exit. */
typedef struct {
  bool (*predict)(void *context, const double *estimates, double *columns);
  void *context;
  double *columns;
} host_predictor;

posterior *posterior_new(arena *memory, const posterior_plan *plan);

/* Safe on a thread. False if the point needs posterior_by_host(). */
bool posterior_evaluate(posterior *p, const double *at);

void posterior_by_host(posterior *p, const double *at, const host_predictor *h);

#endif
