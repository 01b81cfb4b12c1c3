/* Householder's reflections make the matrix tridiagonal, and QR steps with
 * Wilkinson's shift make that diagonal. */
#include "symmetric.h"

#include <float.h>
#include <math.h>

enum { MAX_STEPS_PER_VALUE = 60 };

typedef struct {
  size_t n;
  double *diagonal, *beside; /* beside[k] joins k and k + 1 */
  double *vectors;
} tridiagonal;

static double dot(const double *x, const double *y, size_t from, size_t n) {
  double sum = 0;
  for (size_t i = from; i < n; i++)
    sum += x[i] * y[i];
  return sum;
}

/* Applies I - 2 v v' to both sides of the matrix and to the vectors. The unit
 * vector `v` is 0 before `from`, and `w` is scratch. */
static void reflect(const tridiagonal *t, double *matrix, const double *v,
                    size_t from, double *w) {
  const size_t n = t->n;
  for (size_t i = from; i < n; i++)
    w[i] = dot(matrix + i * n, v, from, n);
  const double along = dot(v, w, from, n);
  for (size_t i = from; i < n; i++)
    w[i] = 2 * (w[i] - along * v[i]);
  for (size_t i = from; i < n; i++)
    for (size_t j = from; j < n; j++)
      matrix[i * n + j] -= v[i] * w[j] + w[i] * v[j];
  for (size_t j = 0; j < n; j++)
    w[j] = 0;
  for (size_t i = from; i < n; i++)
    for (size_t j = 0; j < n; j++)
      w[j] += 2 * v[i] * t->vectors[i * n + j];
  for (size_t i = from; i < n; i++)
    for (size_t j = 0; j < n; j++)
      t->vectors[i * n + j] -= v[i] * w[j];
}

static void reduce(const tridiagonal *t, double *matrix, double *scratch) {
  const size_t n = t->n;
  for (size_t k = 0; k + 1 < n; k++) {
    double *row = matrix + k * n;
    t->beside[k] = row[k + 1];
    if (dot(row, row, k + 2, n) < DBL_MIN)
      continue;
    t->beside[k] = -copysign(sqrt(dot(row, row, k + 1, n)), row[k + 1]);
    row[k + 1] -= t->beside[k];
    const double length = sqrt(dot(row, row, k + 1, n));
    for (size_t i = k + 1; i < n; i++)
      row[i] /= length;
    reflect(t, matrix, row, k + 1, scratch);
  }
}

/* Turns rows and columns k and k + 1, within their own block. */
static void rotate(const tridiagonal *t, size_t k, double c, double s) {
  const double a = t->diagonal[k], b = t->beside[k], d = t->diagonal[k + 1];
  t->diagonal[k] = c * c * a + 2 * c * s * b + s * s * d;
  t->diagonal[k + 1] = s * s * a - 2 * c * s * b + c * c * d;
  t->beside[k] = c * s * (d - a) + (c * c - s * s) * b;
  double *first = t->vectors + k * t->n, *second = first + t->n;
  for (size_t j = 0; j < t->n; j++) {
    const double x = first[j], y = second[j];
    first[j] = c * x + s * y;
    second[j] = c * y - s * x;
  }
}

/* Each rotation leaves a bulge, which the next one chases down the block. */
static void qr_step(const tridiagonal *t, size_t first, size_t last) {
  const double half = (t->diagonal[last - 1] - t->diagonal[last]) / 2;
  const double b = t->beside[last - 1];
  const double shift =
      t->diagonal[last] - b * (b / (half + copysign(hypot(half, b), half)));
  double kept = t->diagonal[first] - shift, bulge = t->beside[first];
  for (size_t k = first; k < last; k++) {
    const double length = hypot(kept, bulge);
    const double c = length > 0 ? kept / length : 1;
    const double s = length > 0 ? bulge / length : 0;
    if (k > first)
      t->beside[k - 1] = length;
    rotate(t, k, c, s);
    kept = t->beside[k];
    bulge = s * t->beside[k + 1];
    if (k + 1 < last)
      t->beside[k + 1] *= c;
  }
}

/* Between equal values, a link within their rounding is too small to shift by.
 */
static bool is_linked(const tridiagonal *t, size_t k, double negligible) {
  const double rounding =
      DBL_EPSILON * (fabs(t->diagonal[k]) + fabs(t->diagonal[k + 1]));
  return fabs(t->beside[k]) > fmax(negligible, rounding);
}

bool symmetric_eigen(arena *memory, double *matrix, size_t n, double *values,
                     double *vectors) {
  const double negligible =
      DBL_EPSILON / 4 * sqrt(dot(matrix, matrix, 0, n * n) / (double)(n + 1));
  if (!isfinite(negligible))
    return false;
  for (size_t i = 0; i < n; i++)
    for (size_t j = 0; j < n; j++)
      vectors[i * n + j] = i == j;
  const tridiagonal t = {n, values, NEW(memory, double, n), vectors};
  reduce(&t, matrix, NEW(memory, double, n));
  for (size_t k = 0; k < n; k++)
    values[k] = matrix[k * n + k];
  size_t steps = 0;
  for (size_t end = n; end > 1;) {
    size_t first = end - 1;
    while (first > 0 && is_linked(&t, first - 1, negligible))
      first--;
    if (first == end - 1)
      end--;
    else if (steps++ < MAX_STEPS_PER_VALUE * n)
      qr_step(&t, first, end - 1);
    else
      return false;
  }
  return true;
}
