#include "corrector.h"

#include <string.h>

#include "../../base/dense.h"

enum { MAX_WHOLE_STATES = 10 };

corrector corrector_new(arena *memory, const sparse_jacobian *pattern, int n) {
  const bool whole = n <= MAX_WHOLE_STATES;
  const size_t size = (size_t)n * POINTS;
  return (corrector){.n = n,
                     .whole = whole,
                     .pattern = pattern,
                     .slopes = NEW(memory, point_values, pattern->count),
                     .integrals = NEW(memory, point_values, size),
                     .factors =
                         NEW(memory, double, size *(whole ? size : (size_t)n)),
                     .scratch = NEW(memory, double, size),
                     .pivots = NEW(memory, int, size)};
}

static point_values *integral_of(const corrector *c, int state) {
  return c->integrals + (size_t)state * POINTS;
}

void corrector_set_integral(corrector *c, int state, const point_values *rows) {
  point_values *own = integral_of(c, state);
  memcpy(own, rows, POINTS * sizeof(point_values));
  for (int k = 0; !c->whole && k < POINTS; k++) {
    for (int l = k + 1; l < POINTS; l++) {
      const double share = own[k].at[l] / own[k].at[k];
      for (int j = k; j < POINTS; j++)
        own[j].at[l] -= share * own[j].at[k];
    }
  }
}

static void set_identity(double *matrix, size_t size) {
  memset(matrix, 0, size * size * sizeof(double));
  for (size_t i = 0; i < size; i++)
    matrix[i * size + i] = 1;
}

static bool factor_whole(corrector *c) {
  const size_t size = (size_t)c->n * POINTS;
  const int *starts = c->pattern->column_starts;
  set_identity(c->factors, size);
  for (int column = 0; column < c->n; column++) {
    const point_values *integral = integral_of(c, column);
    for (int e = starts[column]; e < starts[column + 1]; e++) {
      double *row =
          c->factors +
          ((size_t)c->pattern->rows[e] * size + (size_t)column) * POINTS;
      for (int j = 0; j < POINTS; j++, row += size)
        for (int l = 0; l < POINTS; l++)
          row[l] -= c->slopes[e].at[j] * c->scales[column] * integral[j].at[l];
    }
  }
  return dense_factor(c->factors, (int)size, c->pivots);
}

static bool factor_stage(corrector *c, int j) {
  const size_t n = (size_t)c->n;
  const int *starts = c->pattern->column_starts;
  double *matrix = c->factors + (size_t)j * n * n;
  set_identity(matrix, n);
  for (int column = 0; column < c->n; column++) {
    const double weight = c->scales[column] * integral_of(c, column)[j].at[j];
    for (int e = starts[column]; e < starts[column + 1]; e++)
      matrix[(size_t)c->pattern->rows[e] * n + (size_t)column] -=
          weight * c->slopes[e].at[j];
  }
  return dense_factor(matrix, c->n, c->pivots + (size_t)j * n);
}

bool corrector_factor(corrector *c) {
  if (c->whole)
    return factor_whole(c);
  for (int j = 0; j < POINTS; j++)
    if (!factor_stage(c, j))
      return false;
  return true;
}

static void solve_stage(const corrector *c, int j, point_values *x) {
  const size_t n = (size_t)c->n;
  const int *starts = c->pattern->column_starts;
  for (int i = 0; i < c->n; i++)
    c->scratch[i] = x[i].at[j];
  for (int column = 0; column < c->n; column++) {
    double moved = 0;
    for (int l = 0; l < j; l++)
      moved += integral_of(c, column)[j].at[l] * x[column].at[l];
    moved *= c->scales[column];
    for (int e = starts[column]; e < starts[column + 1]; e++)
      c->scratch[c->pattern->rows[e]] += c->slopes[e].at[j] * moved;
  }
  dense_solve(c->factors + (size_t)j * n * n, c->n, c->pivots + (size_t)j * n,
              c->scratch);
  for (int i = 0; i < c->n; i++)
    x[i].at[j] = c->scratch[i];
}

void corrector_solve(const corrector *c, point_values *x) {
  if (!c->whole) {
    for (int j = 0; j < POINTS; j++)
      solve_stage(c, j, x);
    return;
  }
  const size_t bytes = (size_t)c->n * sizeof(point_values);
  memcpy(c->scratch, x, bytes);
  dense_solve(c->factors, c->n * POINTS, c->pivots, c->scratch);
  memcpy(x, c->scratch, bytes);
}

void corrector_add_slopes(const corrector *c, const point_values *x,
                          point_values *sums) {
  const int *starts = c->pattern->column_starts;
  for (int column = 0; column < c->n; column++)
    for (int e = starts[column]; e < starts[column + 1]; e++)
      for (int j = 0; j < POINTS; j++)
        sums[c->pattern->rows[e]].at[j] += c->slopes[e].at[j] * x[column].at[j];
}
