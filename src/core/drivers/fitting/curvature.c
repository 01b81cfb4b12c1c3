#include "curvature.h"

#include <math.h>

#include "../../base/symmetric.h"

/* Eigenvalues, in units that give the information a diagonal of 1. */
static const double LEAST_EIGENVALUE = 1e-15, FLAT_EIGENVALUE = 1e-8;
static const double LEAST_UNIT = 1e-100;
/* An entry takes part in the flat directions if it has this share in them. */
static const double FLAT_SHARE = 1e-3;
/* Nearness: in log likelihood, in typical changes, and in standard errors
 * squared. */
static const double NEAR_VALUE = 3, NEAR_CHANGE = 0.2, NEAR_SQUARES = 6;
/* Keeps a flat direction from promising a gain at no finite distance. */
static const double RIDGE = 1e-2, RIDGE_SHARE = 1e-12;

static void add_direction(const double *vector, double value, size_t n,
                          double *covariance) {
  for (size_t i = 0; i < n; i++)
    for (size_t j = 0; j < n; j++)
      covariance[i * n + j] += vector[i] * vector[j] * (1 / value);
}

bool invert_information(arena *memory, const double *information, size_t n,
                        double *covariance, int *is_flat) {
  double *units = NEW(memory, double, n), *values = NEW(memory, double, n);
  double *scaled = NEW(memory, double, (n * n));
  double *vectors = NEW(memory, double, (n * n));
  for (size_t i = 0; i < n; i++)
    units[i] = fmax(sqrt(information[i * n + i]), LEAST_UNIT);
  for (size_t i = 0; i < n; i++)
    for (size_t j = 0; j < n; j++) {
      scaled[i * n + j] = information[i * n + j] / (units[i] * units[j]);
      covariance[i * n + j] = 0;
    }
  if (!symmetric_eigen(memory, scaled, n, values, vectors))
    return false;
  for (size_t k = 0; k < n; k++)
    add_direction(vectors + k * n, fmax(values[k], LEAST_EIGENVALUE), n,
                  covariance);
  for (size_t i = 0; i < n; i++) {
    double share = 0;
    for (size_t k = 0; k < n; k++) {
      covariance[i * n + k] /= units[i] * units[k];
      if (values[k] < FLAT_EIGENVALUE)
        share += vectors[k * n + i] * vectors[k * n + i];
    }
    is_flat[i] = share > FLAT_SHARE;
  }
  return true;
}

void carry_information(arena *memory, const surface_point *known, size_t n,
                       surface_point *point) {
  double *expected = NEW(memory, double, n), *rise = NEW(memory, double, n);
  double expected_bend = 0, bend = 0;
  for (size_t i = 0; i < n; i++) {
    for (size_t j = 0; j < n; j++)
      expected[i] +=
          known->information[j * n + i] * (point->theta[j] - known->theta[j]);
    rise[i] = point->gradient[i] - known->gradient[i];
    expected_bend += (point->theta[i] - known->theta[i]) * expected[i];
    bend += (point->theta[i] - known->theta[i]) * rise[i];
  }
  copy_numbers(known->information, n * n, point->information);
  /* A step that shows little or no curvature would make it singular. */
  if (expected_bend > 0 && bend > expected_bend / 10) {
    add_direction(expected, -expected_bend, n, point->information);
    add_direction(rise, bend, n, point->information);
  }
}

bool is_near_known(const surface_point *point, const surface_point *known,
                   size_t n, const double *scale) {
  if (point->value < known->value || point->value > known->value + NEAR_VALUE)
    return false;
  double squares = 0;
  for (size_t i = 0; i < n; i++) {
    const double gap = point->theta[i] - known->theta[i];
    if (fabs(gap) * scale[i] >= NEAR_CHANGE)
      return false;
    for (size_t j = 0; j < n; j++)
      squares += gap * known->information[i * n + j] *
                 (point->theta[j] - known->theta[j]);
  }
  return squares < NEAR_SQUARES;
}

bool gains_less(arena *memory, const surface_point *point, size_t n,
                const double *scale, const int *is_held, double gain) {
  double *slopes = NEW(memory, double, n);
  double most = 0;
  for (size_t i = 0; i < n; i++) {
    slopes[i] = is_held[i] ? 0 : point->gradient[i];
    most += slopes[i] * slopes[i] / (2 * RIDGE * scale[i] * scale[i]);
  }
  /* No curvature is less than the ridge's, which usually settles it. */
  if (most < gain)
    return true;
  double *information = NEW(memory, double, (n * n));
  double *covariance = NEW(memory, double, (n * n));
  for (size_t i = 0; i < n; i++) {
    for (size_t j = 0; j < n; j++)
      if (!is_held[i] && !is_held[j])
        information[i * n + j] = point->information[i * n + j];
    information[i * n + i] *= 1 + RIDGE_SHARE;
    information[i * n + i] += RIDGE * scale[i] * scale[i];
  }
  if (!invert_information(memory, information, n, covariance,
                          NEW(memory, int, n)))
    return false;
  double promised = 0;
  for (size_t i = 0; i < n; i++)
    for (size_t j = 0; j < n; j++)
      promised += slopes[i] * covariance[i * n + j] * slopes[j] / 2;
  return promised < gain;
}
