#include "edge_step.h"

#include <math.h>

#include "../../base/dense.h"

enum { MAX_HOLDINGS = 3 };
/* Keeps a direction that the data leave open from being singular. */
static const double LEAST_CURVATURE = 1e-15;
static const double TINY = 1e-300;

edge_stepper edge_stepper_new(arena *memory, const surface *s) {
  const size_t n = (size_t)s->size;
  return (edge_stepper){.s = s,
                        .is_held = NEW(memory, bool, n),
                        .pivots = NEW(memory, int, n),
                        .factors = NEW(memory, double, (n * n)),
                        .units = NEW(memory, double, n),
                        .forward = NEW(memory, double, n),
                        .down = NEW(memory, double, n),
                        .step = NEW(memory, double, n)};
}

/* In units that give the curvature a diagonal of 1. A held entry's unit is 0,
 * which takes it out of the system. */
static bool factor_curvature(const edge_stepper *e, const double *information,
                             double ridge) {
  const size_t n = (size_t)e->s->size;
  for (size_t i = 0; i < n; i++) {
    const double added = ridge * e->s->scale[i] * e->s->scale[i];
    e->units[i] = e->is_held[i] ? 0 : 1 / sqrt(information[i * n + i] + added);
  }
  for (size_t i = 0; i < n; i++)
    for (size_t j = 0; j < n; j++)
      e->factors[i * n + j] =
          i == j ? 1 + LEAST_CURVATURE
                 : information[i * n + j] * e->units[i] * e->units[j];
  return dense_factor(e->factors, e->s->size, e->pivots);
}

/* Solves for `x`, and gives its product with the `right` side. */
static double solve(const edge_stepper *e, const double *right, double *x) {
  double product = 0;
  for (int i = 0; i < e->s->size; i++)
    x[i] = right[i] * e->units[i];
  dense_solve(e->factors, e->s->size, e->pivots, x);
  for (int i = 0; i < e->s->size; i++) {
    x[i] *= e->units[i];
    product += right[i] * x[i];
  }
  return product;
}

/* Whether any more entries had to be held. */
static bool hold_blocked(const edge_stepper *e, const double *theta) {
  bool any = false;
  for (int i = 0; i < e->s->size; i++)
    if ((theta[i] <= e->s->lower[i] && e->step[i] < 0) ||
        (theta[i] >= e->s->upper[i] && e->step[i] > 0))
      e->is_held[i] = any = true;
  return any;
}

void step_to_edge(const edge_stepper *e, surface_point *point,
                  const double *direction, double ridge, double level) {
  const int n = e->s->size;
  for (int i = 0; i < n; i++)
    e->is_held[i] = false;
  for (int k = 0; k < MAX_HOLDINGS; k++) {
    if (!factor_curvature(e, point->information, ridge))
      return;
    const double spread = fmax(solve(e, direction, e->forward), TINY);
    const double descent = solve(e, point->gradient, e->down) / 2;
    const double spare = fmax(level - point->value + descent, 0);
    const double length = sqrt(2 * spare / spread);
    for (int i = 0; i < n; i++)
      e->step[i] = e->is_held[i] ? 0 : length * e->forward[i] - e->down[i];
    if (!hold_blocked(e, point->theta))
      break;
  }
  for (int i = 0; i < n; i++)
    point->theta[i] += e->step[i];
  keep_within_bounds(e->s, point->theta);
}
