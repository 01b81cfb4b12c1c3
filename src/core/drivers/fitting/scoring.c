#include "scoring.h"

#include <math.h>

/* The gaussian's squares are at least this share of the data's, which keeps an
 * exact fit from chasing the solver's rounding. */
static const double SQUARES_FLOOR = 1e-16;
static const double TINY = 1e-300;
/* The change in log size over which its curvature is measured. */
static const double SIZE_STEP = 1e-3, LEAST_SIZE_INFORMATION = 1e-8;

typedef struct {
  double value, slope, information; /* by the log of the dispersion */
} series_score;

static series_score gaussian_series(const observation *data, int count,
                                    const double *means, double *sd,
                                    double *slopes) {
  double squares = 0, floor = TINY, used = 0, by_sd = 0;
  for (int i = 0; i < count; i++) {
    const double gap = data[i].value - means[i];
    squares += data[i].weight * gap * gap;
    floor += data[i].weight * SQUARES_FLOOR * data[i].value * data[i].value;
    used += data[i].weight > 0;
  }
  if (isnan(*sd))
    *sd = sqrt((squares + floor) / used);
  const double extra = floor / (*sd * *sd);
  const double value = log_likelihood(data, count, means, sd, slopes, &by_sd);
  return (series_score){extra / 2 - value, -by_sd * *sd - extra, 2 * used};
}

/* A size's expected information has no closed form, so it takes the observed.
 */
static series_score count_series(const observation *data, int count,
                                 const double *means, double size,
                                 bool needs_curvature, double *slopes) {
  const double larger = size * exp(SIZE_STEP);
  double by_size = 0, by_larger = 0;
  if (needs_curvature)
    log_likelihood(data, count, means, &larger, slopes, &by_larger);
  const double value =
      log_likelihood(data, count, means, &size, slopes, &by_size);
  const double slope = -by_size * size;
  const double bend = (-by_larger * larger - slope) / SIZE_STEP;
  return (series_score){-value, slope,
                        fmax(fmax(bend, fabs(slope)), LEAST_SIZE_INFORMATION)};
}

static double mean_information(const observation *o, double mean,
                               double dispersion) {
  mean = fmax(mean, TINY);
  switch (o->family) {
  case FAMILY_GAUSSIAN:
    return o->weight / (dispersion * dispersion);
  case FAMILY_NEGBIN:
    return o->weight * dispersion / (mean * (mean + dispersion));
  case FAMILY_BINOMIAL:
    return o->weight * o->trials / (mean * fmax(1 - mean, 1e-16));
  default:
    return o->weight / mean;
  }
}

/* `slopes` are those of the log likelihood. They give way to scratch values. */
static void add_estimates(const scoring *plan, const double *jacobian,
                          double *slopes, const double *weights,
                          double *gradient, double *information) {
  const size_t n = (size_t)plan->n_observations, size = (size_t)plan->size;
  const size_t count = (size_t)plan->n_estimates;
  for (size_t j = 0; j < count; j++)
    for (size_t i = 0; i < n; i++)
      gradient[j] -= slopes[i] * jacobian[j * n + i];
  for (size_t j = 0; j < count; j++) {
    for (size_t i = 0; i < n; i++)
      slopes[i] = weights[i] * jacobian[j * n + i];
    for (size_t k = 0; k <= j; k++) {
      double sum = 0;
      for (size_t i = 0; i < n; i++)
        sum += slopes[i] * jacobian[k * n + i];
      information[j * size + k] = information[k * size + j] = sum;
    }
  }
}

double score_point(arena *memory, const scoring *plan, const double *point,
                   const double *expected, double *gradient,
                   double *information) {
  double *slopes = NEW(memory, double, plan->n_observations);
  double *weights = NEW(memory, double, plan->n_observations);
  double value = 0, check = 0;
  for (int s = 0, first = 0; s < plan->n_series; s++) {
    const int count = plan->series[s].count, at = plan->series[s].dispersion;
    const observation *data = plan->data + first;
    const double *means = expected + first;
    double dispersion = at == NO_DISPERSION ? NAN : exp(point[at]);
    const series_score found =
        data->family == FAMILY_GAUSSIAN
            ? gaussian_series(data, count, means, &dispersion, slopes + first)
            : count_series(data, count, means, dispersion,
                           gradient && at != NO_DISPERSION, slopes + first);
    value += found.value;
    for (int i = 0; i < count; i++) {
      weights[first + i] = mean_information(&data[i], means[i], dispersion);
      check += means[i];
    }
    if (gradient && at != NO_DISPERSION) {
      gradient[at] = found.slope;
      information[(size_t)at * (size_t)(plan->size + 1)] = found.information;
    }
    first += count;
  }
  if (gradient)
    add_estimates(plan, expected + plan->n_observations, slopes, weights,
                  gradient, information);
  for (int j = 0; gradient && j < plan->size; j++)
    check += gradient[j] + information[(size_t)j * (size_t)(plan->size + 1)];
  return isfinite(value + check) ? value : INFINITY;
}
