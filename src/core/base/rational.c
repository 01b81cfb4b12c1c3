#include "rational.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>

#include "polynomial.h"

/* Shares of the series' size, or of the null vector's, that count as 0. */
static const double RANK_TOLERANCE = 1e-14, ZERO_TOLERANCE = 1e-13;

/* A zero within this share of a pole's distance makes a spurious pair. */
static const double PAIR_GAP = 1e-4;

enum { SIDE = MAX_PADE_ORDER + 1, MAX_SWEEPS = 40 };

static double part_value(const rational_part *p, double x) {
  return strided_value(p->a, 1, p->degree, x);
}

static rational_part part_slope(const rational_part *p) {
  rational_part slope = {.degree = p->degree > 0 ? p->degree - 1 : 0};
  for (int k = 1; k <= p->degree; k++)
    slope.a[k - 1] = k * p->a[k];
  return slope;
}

/* -1, 1, or 0 where the value is lost in rounding. */
static int sign_at(const rational_part *p, double x) {
  double size = 0;
  for (int k = p->degree; k >= 0; k--)
    size = size * x + fabs(p->a[k]);
  const double value = part_value(p, x);
  return isfinite(size) && fabs(value) <= ZERO_TOLERANCE * size
             ? 0
             : (value > 0) - (value < 0);
}

static double bisect(const rational_part *p, double left, double right) {
  const bool rises = part_value(p, right) > 0;
  while (right - left > 2 * DBL_EPSILON * right + DBL_MIN) {
    const double middle = (left + right) / 2;
    *((part_value(p, middle) > 0) == rises ? &right : &left) = middle;
  }
  return right;
}

/* The roots from 0 to `limit`. There is at most one between two roots of the
 * slope, and a repeated one lies at such a root. */
static int roots_below(const rational_part *p, double limit, double *roots) {
  if (p->degree == 0)
    return 0;
  const rational_part slope = part_slope(p);
  double edges[SIDE + 1] = {0};
  const int turns = roots_below(&slope, limit, edges + 1);
  edges[turns + 1] = limit;
  int count = 0;
  for (int i = 0; i <= turns; i++) {
    const int right = sign_at(p, edges[i + 1]);
    if (right == 0)
      roots[count++] = edges[i + 1];
    else if (sign_at(p, edges[i]) == -right)
      roots[count++] = bisect(p, edges[i], edges[i + 1]);
  }
  return count;
}

static int positive_roots(const rational_part *p, double *roots) {
  double bound = 0;
  for (int k = 0; k < p->degree; k++)
    if (p->a[k] * p->a[p->degree] < 0)
      bound =
          fmax(bound, pow(-p->a[k] / p->a[p->degree], 1.0 / (p->degree - k)));
  return bound > 0 && bound < DBL_MAX / 8 ? roots_below(p, 4 * bound, roots)
                                          : 0;
}

static double dot(const double *a, const double *b, int n) {
  double sum = 0;
  for (int i = 0; i < n; i++)
    sum += a[i] * b[i];
  return sum;
}

/* Makes the first `n` entries of two columns orthogonal. False if they were. */
static bool rotate(double *p, double *q, int n, int length) {
  const double pp = dot(p, p, n), qq = dot(q, q, n), pq = dot(p, q, n);
  if (fabs(pq) <= DBL_EPSILON * sqrt(pp * qq) || fmin(pp, qq) < 1e-60)
    return false;
  const double gap = (qq - pp) / (2 * pq);
  const double t = copysign(1, gap) / (fabs(gap) + hypot(1, gap));
  const double c = 1 / hypot(1, t), s = c * t;
  for (int i = 0; i < length; i++) {
    const double first = p[i];
    p[i] = c * first - s * q[i];
    q[i] = s * first + c * q[i];
  }
  return true;
}

/* The rank of the equations for degrees `top` over n, and their null
 * vector, by Jacobi's one-sided singular value decomposition. */
static int toeplitz_rank(const double *c, int top, int n, rational_part *null) {
  double columns[SIDE][2 * SIDE]; /* the matrix, above the rotations so far */
  for (int j = 0; j <= n; j++)
    for (int i = 0; i <= 2 * n; i++)
      columns[j][i] = i >= n            ? i - n == j
                      : j > top + 1 + i ? 0
                                        : c[top + 1 + i - j];
  bool moved = true;
  for (int sweep = 0; moved && sweep < MAX_SWEEPS; sweep++) {
    moved = false;
    for (int p = 0; p < n; p++)
      for (int q = p + 1; q <= n; q++)
        moved |= rotate(columns[p], columns[q], n, 2 * n + 1);
  }
  int rank = 0, least = 0;
  for (int j = 0; j <= n; j++) {
    const double square = dot(columns[j], columns[j], n);
    rank += square > RANK_TOLERANCE * RANK_TOLERANCE;
    least = square < dot(columns[least], columns[least], n) ? j : least;
  }
  null->degree = n;
  memcpy(null->a, columns[least] + n, (size_t)(n + 1) * sizeof(double));
  return rank;
}

static void trim(rational_part *p, double tolerance) {
  while (p->degree > 0 && fabs(p->a[p->degree]) <= tolerance)
    p->degree--;
}

/* The [top/n] approximant of a series of size 1. False if the series is one
 * of lower degrees, to rounding. */
static bool lowest_terms(const double *c, int top, int n, rational_part *above,
                         rational_part *below) {
  rational_part null = {0};
  if (toeplitz_rank(c, top, n, &null) < n)
    return false;
  int zeros = 0;
  while (zeros < n && fabs(null.a[zeros]) <= ZERO_TOLERANCE)
    zeros++;
  const double first = null.a[zeros];
  *below = (rational_part){.degree = n - zeros};
  for (int k = 0; k <= below->degree; k++)
    below->a[k] = null.a[k + zeros] / first;
  *above = (rational_part){.degree = top > zeros ? top - zeros : 0};
  for (int k = 0; k <= top - zeros; k++)
    for (int j = 0; j <= k && j <= below->degree; j++)
      above->a[k] += below->a[j] * c[k - j];
  trim(below, RANK_TOLERANCE / fabs(first));
  trim(above, n > 0 ? RANK_TOLERANCE / fabs(first) : 0);
  return true;
}

/* The unit at which the `n` terms after `top` are as large as those before. */
static double balancing_unit(const double *c, int top, int n) {
  double unit = INFINITY;
  for (int k = top + 1; k <= top + n; k++) {
    double reach = 0;
    for (int j = 0; j <= top && c[k] != 0; j++)
      reach = fmax(reach, exp((log(fabs(c[j])) - log(fabs(c[k]))) / (k - j)));
    if (reach > 0)
      unit = fmin(unit, reach);
  }
  /* A power of two scales without rounding. */
  return unit < DBL_MAX / 2 ? exp2(round(log2(unit))) : 1;
}

static bool has_spurious_pair(const rational *r, const rational_part *above) {
  const rational_part slope = part_slope(above);
  for (int i = 0; i < r->n_poles; i++) {
    const double x = r->poles[i];
    if (fabs(part_value(above, x)) <=
        PAIR_GAP * x * fabs(part_value(&slope, x)))
      return true;
  }
  return false;
}

/* The [top/n] approximant of the series from its term `first`, which is 0 or 1,
 * divided by x^first. False if the degrees are too high. */
static bool approximate_from(rational *r, const double *series, int first,
                             int top, int n, rational_part *above) {
  double c[2 * MAX_PADE_ORDER + 1] = {0}, size = 0;
  r->unit = balancing_unit(series + first, top, n);
  for (int k = 0; k <= top + n; k++) {
    c[k] = ldexp(series[k + first], (k + first) * ilogb(r->unit));
    size = fmax(size, fabs(c[k]));
  }
  for (int k = 0; k <= top + n; k++)
    c[k] = size > 0 && isfinite(size) ? c[k] / size : 0;
  if (!lowest_terms(c, top, n, above, &r->below))
    return false;
  for (int k = 0; k <= above->degree; k++)
    above->a[k] *= size;
  return true;
}

/* The numerator of `start` plus x times `change` over `below`. */
static rational_part with_start(double start, const rational_part *change,
                                const rational_part *below, int degree) {
  rational_part above = {.degree = degree};
  for (int k = 0; k <= degree; k++) {
    const double held = k <= below->degree ? start * below->a[k] : 0;
    const double moved =
        k > 0 && k <= change->degree + 1 ? change->a[k - 1] : 0;
    const bool cancels = fabs(held + moved) <= ZERO_TOLERANCE * fabs(held);
    above.a[k] = cancels ? 0 : held + moved;
  }
  trim(&above, 0);
  return above;
}

/* The reverse, for a numerator of lower degree than `m`. */
static rational_part without_start(const rational *r, int m) {
  rational_part change = {.degree = m - 1};
  for (int k = 1; k <= m; k++)
    change.a[k - 1] = r->above.a[k] - r->above.a[0] * r->below.a[k];
  return change;
}

/* The size of the starting value says nothing of the shape. So spurious pairs
 * are sought in the change from it, and where the degrees allow, it is set
 * aside from the first. False if the degrees are too high. */
static bool try_degrees(rational *r, const double *series, int l, int m) {
  rational_part change;
  if (l >= m) {
    if (!approximate_from(r, series, 1, l - 1, m, &change))
      return false;
    r->above = with_start(series[0], &change, &r->below, l);
  } else {
    if (!approximate_from(r, series, 0, l, m, &r->above))
      return false;
    change = without_start(r, m);
  }
  r->n_poles = positive_roots(&r->below, r->poles);
  /* A constant numerator has no zero. */
  if (l == 0 || !has_spurious_pair(r, &change))
    return true;
  r->n_pairs++;
  return false;
}

void rational_from_series(rational *r, const double *series, int l, int m) {
  r->n_pairs = 0;
  for (; !try_degrees(r, series, l, m); m--)
    l -= l > 0;
  for (int i = 0; i < r->n_poles; i++)
    r->poles[i] *= r->unit;
}

double rational_value(const rational *r, double s) {
  return part_value(&r->above, s / r->unit) /
         part_value(&r->below, s / r->unit);
}
