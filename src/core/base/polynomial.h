/* Values and roots of one step's polynomial. */
#ifndef EPI_POLYNOMIAL_H
#define EPI_POLYNOMIAL_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

enum { MAX_ADAPTIVE_ORDER = 30 };

/* A smaller state becomes 0, before its series runs out of digits. */
#define SMALLEST_STATE 1e-290

typedef struct {
  int degree;
  double a[MAX_ADAPTIVE_ORDER + 1];
} polynomial;

/* x^power for x >= 0, never more than 6% above it: a double's bits, read as an
 * integer, are close to its logarithm. */
static inline double rough_power(double x, double power) {
  const int64_t one = INT64_C(0x3ff0000000000000);
  int64_t bits;
  memcpy(&bits, &x, sizeof bits);
  bits = (int64_t)((double)((bits & INT64_MAX) - one) * power) + one;
  memcpy(&x, &bits, sizeof x);
  return x;
}

/* Coefficients that lie `spacing` apart in memory. */
double strided_value(const double *a, ptrdiff_t spacing, int degree, double s);
polynomial polynomial_from(const double *a, ptrdiff_t spacing, int degree);

double polynomial_value(const polynomial *p, double s);
polynomial polynomial_slope(const polynomial *p);
polynomial polynomial_negated(const polynomial *p);

/* The most that it can move from its value at 0, up to s. */
double polynomial_reach(const polynomial *p, double s);

/* The root between a point where p <= 0 and a later one where p > 0. */
double polynomial_root(const polynomial *p, double below, double above);

/* The first point of [from, to] past which p > 0, however briefly; or -1. */
double polynomial_first_rise(const polynomial *p, double from, double to);

/* The polynomial through `count` points. */
polynomial polynomial_through(const double *x, const double *y, int count);

/* Coefficient k of z = u^p where u starts at 0; NaN if there is no series. */
double power_at_zero(const double *u, const double *z, ptrdiff_t spacing,
                     double p, int k);

#endif
