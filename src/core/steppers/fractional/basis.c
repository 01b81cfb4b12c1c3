#include "basis.h"

#include <float.h>
#include <math.h>

/* Past this, the upward recurrence of the Bessel functions is stable. */
static const double LARGE_ARGUMENT = 40;

/* Jacobi polynomials 0 to POINTS with exponents (-order, order), on [-1, 1].
 * Order 0 gives Legendre's. */
static void jacobi(double order, double x, double *p) {
  p[0] = 1;
  p[1] = x - order;
  for (int k = 1; k < POINTS; k++)
    p[k + 1] =
        ((2 * k + 1) * x * p[k] - (k - order * order / k) * p[k - 1]) / (k + 1);
}

/* A root of P[POINTS] - P[POINTS - 1], by Newton's method. */
static double radau_point(double x) {
  double p[POINTS + 1];
  for (int i = 0; i < 6; i++) {
    jacobi(0, x, p);
    x -= (p[POINTS] - p[POINTS - 1]) * (1 + x) /
         (POINTS * (p[POINTS] + p[POINTS - 1]));
  }
  return x;
}

stage_basis stage_basis_new(void) {
  stage_basis basis = {0};
  const double angle = 2 * acos(-1) / (2 * POINTS - 1);
  for (int j = 0; j < POINTS; j++) {
    const int from_right = POINTS - 1 - j;
    const double x = from_right == 0 ? 1 : radau_point(cos(angle * from_right));
    double p[POINTS + 1];
    jacobi(0, x, p);
    basis.points[j + 1] = (1 + x) / 2;
    const double weight =
        basis.points[j + 1] / (POINTS * POINTS * p[POINTS - 1] * p[POINTS - 1]);
    for (int k = 0; k < POINTS; k++)
      basis.to_legendre[k].at[j] = (2 * k + 1) * weight * p[k];
  }
  return basis;
}

static point_values legendre_of(const stage_basis *basis,
                                const point_values *values) {
  point_values found;
  for (int k = 0; k < POINTS; k++)
    found.at[k] = stage_product(&basis->to_legendre[k], values);
  return found;
}

point_values legendre_of_part(const stage_basis *basis,
                              const point_values *values, double share) {
  const point_values whole = legendre_of(basis, values);
  if (share == 1)
    return whole;
  point_values part = {0};
  for (int j = 0; j < POINTS; j++) {
    double p[POINTS + 1];
    jacobi(0, 2 * share * basis->points[j + 1] - 1, p);
    for (int k = 0; k < POINTS; k++)
      part.at[j] += whole.at[k] * p[k];
  }
  return legendre_of(basis, &part);
}

/* The integral of order a of Legendre's P[k], up to c, is
 * c^a k! / gamma(k + 1 + a) times Jacobi's P[k] with exponents (-a, a). */
void fractional_integrals(const stage_basis *basis, double order,
                          point_values *rows) {
  const double first = 1 / tgamma(1 + order);
  for (int j = 0; j < POINTS; j++) {
    const double c = basis->points[j + 1];
    double p[POINTS + 1], factor = first * pow(c, order);
    jacobi(order, 2 * c - 1, p);
    rows[j] = (point_values){0};
    for (int k = 0; k < POINTS; k++) {
      for (int l = 0; l < POINTS; l++)
        rows[j].at[l] += factor * p[k] * basis->to_legendre[k].at[l];
      factor *= (k + 1) / (k + 1 + order);
    }
  }
}

/* They are exp(-z) times the modified spherical Bessel functions of z, which is
 * half of the decay. */
point_values fading_integrals(double decay) {
  const double z = decay / 2;
  point_values found;
  if (z > LARGE_ARGUMENT) {
    found.at[0] = 1 / decay;
    found.at[1] = (1 - 1 / z) / decay;
    for (int k = 1; k + 1 < POINTS; k++)
      found.at[k + 1] = found.at[k - 1] - (2 * k + 1) / z * found.at[k];
    return found;
  }
  double leading = exp(-z);
  for (int k = 0; k < POINTS; k++) {
    double sum = 1, term = 1;
    for (int n = 1; term > DBL_EPSILON * sum; n++) {
      term *= z * z / (2 * n * (2 * (k + n) + 1));
      sum += term;
    }
    found.at[k] = leading * sum;
    /* Subnormal numbers would be slow, and count for nothing. */
    leading = leading > 1e-100 ? leading * z / (2 * k + 3) : 0;
  }
  return found;
}
