/* A fit's likelihood about its optimum, as profiles and bands explore it. The
 * host works out each value: see likelihood_surface() in R/fit-intervals.R. */
#ifndef EPI_SURFACE_H
#define EPI_SURFACE_H

#include <stdbool.h>

#include "../../base/arena.h"

/* Where the `value` is infinite, the rest means nothing. */
typedef struct {
  double value; /* minus the log of the likelihood times the priors */
  double *theta, *gradient, *information;
} surface_point;

typedef struct {
  int size;        /* of a point: the estimates, and then any dispersions */
  int n_estimates; /* the order of the covariance */
  const double *theta, *covariance;
  const double *lower, *upper;
  const double *scale; /* one over a typical change */
  const int *logged;
  double best;
  double reach;     /* of an interval, in standard errors */
  double threshold; /* the test's, on twice the fall in log likelihood */

  void *host;
  double (*value_at)(void *host, const double *theta);
  /* These two start from the point's `theta`, and fill the rest. */
  void (*score)(void *host, surface_point *point);
  void (*refit)(void *host, surface_point *point, int held);
  /* A column of means, and with `slopes` one of derivatives by each estimate.
   * False if the solve fails. */
  bool (*predict)(void *host, const double *theta, bool slopes, double *found);
} surface;

surface_point surface_point_new(arena *memory, const surface *s);
void copy_point(const surface *s, const surface_point *from, surface_point *to);
void copy_numbers(const double *from, size_t count, double *to);

void keep_within_bounds(const surface *s, double *theta);

static inline double covariance_of(const surface *s, int i, int j) {
  return s->covariance[(size_t)j * (size_t)s->n_estimates + (size_t)i];
}

#endif
