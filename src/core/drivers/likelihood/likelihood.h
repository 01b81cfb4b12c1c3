/* The log likelihood of a fit's data, less its constant terms. It is a function
 * of the quantities: the estimates, and then the series' dispersions. */
#ifndef EPI_LIKELIHOOD_H
#define EPI_LIKELIHOOD_H

#include "observation.h"
#include "predictor.h"

enum { NO_DISPERSION = -1 };

/* A run of observations that share a family and a dispersion. */
typedef struct {
  const family *family;
  int first, count;
  int dispersion; /* its place among the quantities */
  double fixed; /* or, with NO_DISPERSION, the one that it was given; or NaN */
} observed_series;

typedef struct {
  const observation *rows;
  const observed_series *series;
  int count, n_series;
} observed_data;

typedef struct {
  predictor_plan predicting;
  observed_data data;
  int n_quantities;
} likelihood_plan;

/* NaN if it has none. */
double dispersion_of(const observed_series *s, const double *quantities);

/* Adds one series' value and slope by its dispersion to `sum`, whose value is
 * then NaN or -Inf if the means are impossible. Fills its part of `by_mean`. */
void add_series(const observed_data *data, const observed_series *s,
                const double *means, double dispersion, double *by_mean,
                score *sum);

/* All the series. Adds the slopes by the dispersions to `gradient`. */
double log_likelihood(const observed_data *data, const double *means,
                      const double *quantities, double *by_mean,
                      double *gradient);

#endif
