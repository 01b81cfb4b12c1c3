#include "polynomial.h"

#include <float.h>
#include <math.h>
#include <stddef.h>

double strided_value(const double *a, ptrdiff_t spacing, int degree, double s) {
  double value = 0;
  for (ptrdiff_t k = degree; k >= 0; k--)
    value = value * s + a[k * spacing];
  return value;
}

polynomial polynomial_from(const double *a, ptrdiff_t spacing, int degree) {
  polynomial p;
  p.degree = 0;
  for (int k = 0; k <= degree; k++, a += spacing) {
    p.a[k] = *a;
    p.degree = *a != 0 ? k : p.degree;
  }
  return p;
}

double polynomial_value(const polynomial *p, double s) {
  return strided_value(p->a, 1, p->degree, s);
}

polynomial polynomial_slope(const polynomial *p) {
  polynomial slope;
  slope.degree = p->degree > 0 ? p->degree - 1 : 0;
  slope.a[0] = 0;
  for (int k = 1; k <= p->degree; k++)
    slope.a[k - 1] = k * p->a[k];
  return slope;
}

polynomial polynomial_negated(const polynomial *p) {
  polynomial negated = *p;
  for (int k = 0; k <= p->degree; k++)
    negated.a[k] = -p->a[k];
  return negated;
}

double polynomial_reach(const polynomial *p, double s) {
  double reach = 0;
  for (int k = p->degree; k >= 1; k--)
    reach = (reach + fabs(p->a[k])) * s;
  return reach;
}

/* Halley's method, with bisection wherever it leaves the bracket. */
double polynomial_root(const polynomial *p, double below, double above) {
  double s = (below + above) / 2;
  for (int i = 0; i < 200; i++) {
    double value = p->a[p->degree], slope = 0, bend = 0;
    for (int k = p->degree - 1; k >= 0; k--) {
      bend = bend * s + slope;
      slope = slope * s + value;
      value = value * s + p->a[k];
    }
    *(value > 0 ? &above : &below) = s;
    const double change = value / slope, newton = s - change;
    /* Convergence is quadratic, so this correction reaches rounding. */
    if (newton >= below && newton <= above && fabs(change) <= 1e-9 * s)
      return newton;
    if (above - below <= DBL_EPSILON * above)
      break;
    /* Halley's step costs little more than Newton's, and fewer are needed. */
    const double next = s - value / (slope - change * bend);
    s = next > below && next < above ? next : (below + above) / 2;
  }
  return above;
}

static double curvature_bound(const polynomial *p, double s) {
  double bound = 0;
  for (int k = p->degree; k >= 2; k--)
    bound = bound * s + k * (k - 1) * fabs(p->a[k]);
  return bound;
}

typedef struct {
  double s, value;
} sample;

/* Halves the interval until the curvature rules a rise in or out. The budget
 * ends the search where p only grazes 0, at the level of rounding. */
static double search(const polynomial *p, sample left, sample right, int depth,
                     int *budget) {
  const double width = right.s - left.s;
  const double bend = curvature_bound(p, right.s) * width * width;
  const int settled =
      depth >= 50 || --*budget < 0 || fabs(right.value - left.value) >= bend;
  if (right.value > 0 && settled)
    return polynomial_root(p, left.s, right.s);
  if (settled || !(fmax(left.value, right.value) + bend / 8 > 0))
    return -1;
  sample middle = {left.s + width / 2, 0};
  middle.value = polynomial_value(p, middle.s);
  const double first = search(p, left, middle, depth + 1, budget);
  return first >= 0 ? first : search(p, middle, right, depth + 1, budget);
}

double polynomial_first_rise(const polynomial *p, double from, double to) {
  if (!(p->a[0] + polynomial_reach(p, to) > 0))
    return -1;
  /* A root at 0 is divided out, so that the first other term decides. */
  int zeros = 0;
  while (from == 0 && zeros < p->degree && p->a[zeros] == 0)
    zeros++;
  const polynomial q = polynomial_from(p->a + zeros, 1, p->degree - zeros);
  const sample left = {from, polynomial_value(&q, from)};
  if (left.value > 0)
    return from;
  int budget = 2000;
  return search(&q, left, (sample){to, polynomial_value(&q, to)}, 0, &budget);
}

polynomial polynomial_through(const double *x, const double *y, int count) {
  polynomial p = {.degree = count - 1};
  memcpy(p.a, y, (size_t)count * sizeof(double));
  for (int level = 1; level < count; level++)
    for (int k = count - 1; k >= level; k--)
      p.a[k] = (p.a[k] - p.a[k - 1]) / (x[k] - x[k - level]);
  for (int level = count - 2; level >= 0; level--)
    for (int k = level; k < count - 1; k++)
      p.a[k] -= x[level] * p.a[k + 1];
  return p;
}

/* With u = s^m v, z is s^(m p) v^p: a series only for a whole p. */
double power_at_zero(const double *u, const double *z, ptrdiff_t spacing,
                     double p, int k) {
  if (p <= 0)
    return p == 0 ? 0 : NAN;
  ptrdiff_t m = 1;
  while (m <= k && u[m * spacing] == 0)
    m++;
  if (m > k)
    return 0;
  if (p != floor(p))
    return NAN;
  if ((double)m * p >= k)
    return (double)m * p > k ? 0 : pow(u[m * spacing], p);
  const ptrdiff_t n = k - m * (ptrdiff_t)p;
  double sum = 0;
  for (ptrdiff_t j = 1; j <= n; j++)
    sum += (p * (double)j - (double)(n - j)) * u[(m + j) * spacing] *
           z[(k - j) * spacing];
  return sum / ((double)n * u[m * spacing]);
}
