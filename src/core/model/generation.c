#include "generation.h"

#include <math.h>
#include <stdbool.h>

#include "../base/multiples.h"

#define ROUNDING 1e-9 /* of an entry, as a share of the fastest loss */
#define RADIUS_WITHIN 1e-14

#define SMALLEST_SHARE 1e-150 /* keeps every entry of an iterate positive */

enum {
  POWER_PASSES = 30,
  INVERSE_PASSES = 20,
  SOLVES_PER_FACTORING = 8,
  MOST_PASSES = 200
};

generation generation_new(arena *memory, int order) {
  const size_t cells = (size_t)order * (size_t)order;
  return (generation){.order = order,
                      .columns = NEW(memory, double, 2 * cells),
                      .k = NEW(memory, double, cells),
                      .trial = NEW(memory, double, cells),
                      .x = NEW(memory, double, order),
                      .y = NEW(memory, double, order),
                      .born = NEW(memory, int, order)};
}

static double *column(double *matrix, int height, int j) {
  return matrix + (size_t)height * (size_t)j;
}

static bool has_signs(const generation *g) {
  const int m = g->order;
  double rounding = 0;
  for (int j = 0; j < m; j++)
    rounding = fmax(rounding, ROUNDING * fabs(column(g->columns, 2 * m, j)[j]));
  for (int j = 0; j < m; j++) {
    const double *v = column(g->columns, 2 * m, j), *f = v + m;
    for (int i = 0; i < m; i++)
      if (!(f[i] >= -rounding) || (i != j && !(v[i] <= rounding)))
        return false;
  }
  return true;
}

/* Column operations on the top `n` rows, so that the rows below are divided by
 * them. A matrix with these signs is an M-matrix if all pivots are positive,
 * and then needs no pivoting. */
static bool eliminate(double *matrix, int n, int height) {
  for (int k = 0; k < n; k++) {
    double *own = column(matrix, height, k);
    if (!(own[k] > 0))
      return false;
    for (int i = k + 1; i < height; i++)
      own[i] /= own[k];
    for (int j = height > n ? 0 : k + 1; j < n; j++) {
      double *other = column(matrix, height, j);
      if (j == k || other[k] == 0)
        continue;
      add_multiple(other + k + 1, -other[k], own + k + 1, height - k - 1);
    }
  }
  return true;
}

/* The states that infection keeps on reaching. Only they count. */
static int find_born(const generation *g) {
  const int m = g->order;
  int count = m;
  for (int i = 0; i < m; i++)
    g->born[i] = i;
  for (int before = m + 1; count < before;) {
    before = count;
    for (int i = 0; i < before; i++)
      g->y[i] = 0;
    for (int j = 0; j < before; j++) {
      const double *k = column(g->columns, 2 * m, g->born[j]) + m;
      for (int i = 0; i < before; i++)
        g->y[i] += k[g->born[i]] < 0 ? 0 : k[g->born[i]];
    }
    count = 0;
    for (int i = 0; i < before; i++)
      if (g->y[i] != 0)
        g->born[count++] = g->born[i];
  }
  return count;
}

/* s is above the radius of K exactly when s I - K is an M-matrix. */
static bool is_above_radius(const generation *g, int n, double s) {
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++)
      column(g->trial, n, j)[i] = (i == j ? s : 0) - column(g->k, n, j)[i];
  return eliminate(g->trial, n, n);
}

/* Overwrites y with the solution for x, from the factors of s I - K that
 * is_above_radius() left. */
static void solve_shifted(const generation *g, int n) {
  for (int i = 0; i < n; i++)
    g->y[i] = g->x[i];
  for (int k = 0; k < n; k++)
    add_multiple(g->y + k + 1, -g->y[k], column(g->trial, n, k) + k + 1,
                 n - k - 1);
  for (int k = n - 1; k >= 0; k--) {
    g->y[k] /= column(g->trial, n, k)[k];
    add_multiple(g->y, -g->y[k], column(g->trial, n, k), k);
  }
}

typedef struct {
  double low, high;
} bounds;

static bool is_tight(bounds b) {
  return b.high - b.low <= RADIUS_WITHIN * b.high;
}

/* For a positive x, the least and the greatest of K x / x enclose the radius
 * (Collatz and Wielandt), and close in as x is multiplied by K. */
static bounds power_bounds(const generation *g, int n) {
  bounds b = {0, 0};
  for (int i = 0; i < n; i++)
    g->x[i] = 1;
  for (int pass = 0; pass < POWER_PASSES; pass++) {
    b = (bounds){INFINITY, 0};
    for (int i = 0; i < n; i++)
      g->y[i] = 0;
    for (int j = 0; j < n; j++)
      add_multiple(g->y, g->x[j], column(g->k, n, j), n);
    for (int i = 0; i < n; i++) {
      b.low = fmin(b.low, g->y[i] / g->x[i]);
      b.high = fmax(b.high, g->y[i] / g->x[i]);
    }
    if (is_tight(b))
      break;
    /* Keeping some of x stops hosts and vectors from swinging for ever. */
    for (int i = 0; i < n; i++)
      g->x[i] = g->x[i] / 4 + g->y[i] / b.high;
  }
  return b;
}

/* The same bounds from (s I - K)^-1 x, where s is the upper one (Noda). They
 * close in fast even where many regions have nearly the same number. */
static bounds inverse_bounds(const generation *g, int n, bounds b) {
  for (int pass = 0; pass < INVERSE_PASSES && !is_tight(b); pass++) {
    const double shift = b.high * (1 - RADIUS_WITHIN / 2);
    if (!is_above_radius(g, n, shift))
      return (bounds){shift, b.high};
    b.high = shift;
    for (int solve = 0; solve < SOLVES_PER_FACTORING; solve++) {
      solve_shifted(g, n);
      bounds gap = {INFINITY, 0};
      for (int i = 0; i < n; i++) {
        if (!(g->y[i] > 0 && isfinite(g->y[i])))
          return b;
        gap.low = fmin(gap.low, g->x[i] / g->y[i]);
        gap.high = fmax(gap.high, g->x[i] / g->y[i]);
      }
      b = (bounds){fmax(b.low, shift - gap.high),
                   fmin(b.high, shift - gap.low)};
      for (int i = 0; i < n; i++)
        g->x[i] = fmax(g->y[i] * gap.low, SMALLEST_SHARE);
    }
  }
  return b;
}

/* Bisection ends whatever the quicker ways leave open. */
static double radius(const generation *g, int n) {
  bounds b = inverse_bounds(g, n, power_bounds(g, n));
  for (int pass = 0; pass < MOST_PASSES && !is_tight(b); pass++) {
    const double middle = (b.low + b.high) / 2;
    if (is_above_radius(g, n, middle))
      b.high = middle;
    else
      b.low = middle;
  }
  return b.high;
}

double generation_number(const generation *g) {
  const int m = g->order;
  if (!has_signs(g) || !eliminate(g->columns, m, 2 * m))
    return NAN;
  const int n = find_born(g);
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++) {
      const double entry =
          column(g->columns, 2 * m, g->born[j])[m + g->born[i]];
      if (!isfinite(entry))
        return NAN;
      column(g->k, n, j)[i] = fmax(entry, 0);
    }
  return n == 0 ? 0 : radius(g, n);
}
