/* The mean of each observation as a function of the estimates, and the gradient
 * of any weighted sum of the means. */
#ifndef EPI_PREDICTOR_H
#define EPI_PREDICTOR_H

#include "../gradient/outputs.h"
#include "means.h"

typedef struct {
  outputs_plan solving;
  observation_model observing;
} predictor_plan;

/* The route that any model can take: the program around the core solves it.
 * `seeds` is NULL, or has a column for each estimate, with the initial values'
 * derivatives by it. The answer is as observe_slopes() takes its `terms`, and
 * holds until the next call; NULL if the solve fails. It may leave by a
 * non-local exit. */
typedef struct {
  const double *const *(*solve)(void *context, const double *parameters,
                                const double *initial, const double *seeds);
  void *context;
} host_solver;

typedef struct {
  const predictor_plan *plan;
  outputs *outputs; /* NULL where only the host can solve */
  observer observer;
  placer placer;
  double *parameters, *initial, *seeds, *by_term;
  bool is_from_host;
  /* Results. The host's route alone has `slopes`: a column for each estimate.
   */
  double *means, *slopes;
} predictor;

/* Memory is sized by a solve at the `typical` estimates; with NULL, at the
 * model's own values. */
predictor *predictor_new(arena *memory, const predictor_plan *plan,
                         const double *typical);

/* Safe on a thread. */
answer predict_in_core(predictor *p, const double *estimates);

/* False if the solve fails, or the host has no solver. */
bool predict_by_host(predictor *p, const host_solver *h,
                     const double *estimates, bool with_slopes);

/* After either of those, the latter with slopes. */
answer predictor_gradient(predictor *p, const double *by_mean,
                          double *gradient);

#endif
