/* What Fisher scoring needs at one point: minus the log likelihood, its
 * gradient, and the expected information. The point holds the estimates, and
 * then the logs of the dispersions that are not profiled out. */
#ifndef EPI_SCORING_H
#define EPI_SCORING_H

#include "../../base/arena.h"
#include "../sampling/likelihood.h"

enum { NO_DISPERSION = -1 };

/* A run of observations of one family. Each has 0 as its `dispersion`. */
typedef struct {
  int count;
  /* The place of its log size or log standard deviation in the point. A
   * gaussian series without one takes the best for its means. */
  int dispersion;
} observed_series;

typedef struct {
  int n_series, n_observations, n_estimates, size;
  const observed_series *series;
  const observation *data;
} scoring;

/* `expected` has a column of means, and then, if `gradient` is not NULL, one of
 * derivatives for each estimate. `gradient` and `information` must start as
 * zeros. The value leaves out constant terms, and is infinite where the means
 * are impossible or anything is not finite. The work grows as the observations
 * times the square of the estimates. */
double score_point(arena *memory, const scoring *plan, const double *point,
                   const double *expected, double *gradient,
                   double *information);

#endif
