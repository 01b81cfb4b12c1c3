#include "newton.h"

#include <math.h>

enum { MOST_HALVINGS = 24, MOST_DAMPINGS = 40, INTERVALS_BETWEEN_PAUSES = 32 };

newton newton_new(engine *e) {
  const int limits = first_limit(e, 1) + e->problem->n_ends;
  return (newton){.engine = e,
                  .adjoint = NEW(e->memory, double, e->width),
                  .gradient = NEW(e->memory, double, e->width),
                  .hessian = NEW(e->memory, double, e->width * e->width),
                  .future = NEW(e->memory, double, e->size * e->size),
                  .factor = NEW(e->memory, double, e->m *(e->width + 1)),
                  .pulls = NEW(e->memory, double, limits),
                  .stiffness = NEW(e->memory, double, limits)};
}

void newton_take(newton *search, course *c) {
  const engine *e = search->engine;
  guess_multipliers(e, c, &search->barrier);
  search->course = c;
  search->trial = course_copy(e, c);
  search->gains =
      NEW(e->memory, double, (size_t)c->count *(size_t)(e->m * (e->size + 1)));
}

static double *gains_of(const newton *search, int k, int j) {
  const engine *e = search->engine;
  return matrix_row(search->gains, k * e->m + j, e->size + 1);
}

/* The curvature by a knot, from the upper triangle of the interval's. */
static void keep_future(const newton *search) {
  const int size = search->engine->size, width = search->engine->width;
  for (int a = 0; a < size; a++)
    for (int b = a; b < size; b++)
      search->future[a * size + b] = search->future[b * size + a] =
          search->hessian[a * width + b];
}

/* The derivatives by the interval's last knot, as those by what it depends on.
 * The adjoint's share of the gradient goes back by itself. */
static void carry_future(const newton *search) {
  const engine *e = search->engine;
  double *tangents = e->checks[PARTS].tangents;
  clear_numbers(e->row, e->width);
  for (int a = 0; a < e->size; a++)
    add_multiple(e->row, search->gradient[a] - search->adjoint[a],
                 matrix_row(tangents, a, e->width), e->width);
  copy_numbers(search->gradient, e->row, e->width);
  clear_numbers(search->hessian, e->width * e->width);
  for (int a = 0; a < e->size; a++) {
    clear_numbers(e->row, e->width);
    for (int b = 0; b < e->size; b++)
      add_multiple(e->row, search->future[a * e->size + b],
                   matrix_row(tangents, b, e->width), e->width);
    add_outer(search->hessian, e->width, 1, matrix_row(tangents, a, e->width),
              e->row);
  }
}

/* Eliminates the decision, one control at a time from the last. Each control's
 * gains are then by the knot and by the controls before it, which the second
 * loop puts in. Returns the fall that it promises, or -1 if there is no least.
 */
static double eliminate(const newton *search, int k) {
  const engine *e = search->engine;
  const int width = e->width;
  const double damping =
      search->damping * search->course->intervals[k].decision_weight;
  double fall = 0;
  for (int j = e->m - 1; j >= 0; j--) {
    const int own = e->size + j;
    double *row = matrix_row(search->factor, j, width + 1);
    const double pivot = search->hessian[own * width + own] +
                         damping / e->ranges[j] / e->ranges[j];
    if (!(pivot > 0) || !isfinite(pivot))
      return -1;
    for (int a = 0; a < own; a++)
      e->row[a] = search->hessian[a * width + own];
    row[0] = -search->gradient[own] / pivot;
    for (int a = 0; a < own; a++) {
      row[a + 1] = -e->row[a] / pivot;
      add_multiple(matrix_row(search->hessian, a, width) + a, row[a + 1],
                   e->row + a, own - a);
    }
    add_multiple(search->gradient, row[0], e->row, own);
    fall += row[0] * row[0] * pivot / 2;
  }
  for (int j = 0; j < e->m; j++) {
    const double *row = matrix_row(search->factor, j, width + 1);
    copy_numbers(gains_of(search, k, j), row, e->size + 1);
    for (int i = 0; i < j; i++)
      add_multiple(gains_of(search, k, j), row[e->size + 1 + i],
                   gains_of(search, k, i), e->size + 1);
  }
  return isfinite(fall) ? fall : -1;
}

static check_forces forces_at(const newton *search, int k, int count) {
  const course *c = search->course;
  const int first = first_limit(search->engine, k);
  limit_forces(c, &search->barrier, first, count, search->pulls,
               search->stiffness);
  return (check_forces){c->multipliers + first, search->pulls,
                        search->stiffness, search->gradient};
}

/* Fills the gains. Returns the fall that they promise, or -1. */
static double pass_backwards(const newton *search) {
  engine *e = search->engine;
  const control_problem *p = e->problem;
  const course *c = search->course;
  clear_numbers(search->hessian, e->width * e->width);
  clear_numbers(search->gradient, e->width);
  retrace_ends(e, knot_of(e, c, c->count),
               forces_at(search, c->count, p->n_ends), search->adjoint,
               search->hessian);
  add_multiple(search->gradient, 1, search->adjoint, e->width);
  double fall = 0;
  for (int k = c->count - 1; k >= 0; k--) {
    const interval *span = &c->intervals[k];
    if (k % INTERVALS_BETWEEN_PAUSES == 0 || e->n > INTERVALS_BETWEEN_PAUSES)
      p->pause(p->context, c->cost);
    keep_future(search);
    if (!cross_interval(e, span, knot_of(e, c, k), decision_of(e, c, k), PARTS,
                        WITH_TANGENTS))
      return -1;
    /* The gradient knows of the later steps, and so is the better weight for
     * the curvature; but near a constraint it is far from steady. */
    if (c->n_limits == 0)
      copy_numbers(search->adjoint, search->gradient, e->size);
    carry_future(search);
    retrace_interval(e, span, PARTS, forces_at(search, k, first_limit(e, 1)),
                     search->adjoint, search->hessian);
    add_multiple(search->gradient, 1, search->adjoint, e->width);
    if (!has_decision(span))
      continue;
    charge_decision(e, c, &search->barrier, k, search->gradient,
                    search->hessian);
    const double own = eliminate(search, k);
    if (own < 0)
      return -1;
    fall += own;
  }
  return fall;
}

static bool pass_forwards(const newton *search, double length) {
  engine *e = search->engine;
  const course *c = search->course;
  for (int k = 0; k < c->count; k++) {
    const double *old = knot_of(e, c, k), *now = knot_of(e, search->trial, k);
    for (int j = 0; j < e->m && has_decision(&c->intervals[k]); j++) {
      const double *gains = gains_of(search, k, j);
      double change = length * gains[0];
      for (int i = 0; i < e->size; i++)
        change += gains[i + 1] * (now[i] - old[i]);
      move_decision(e, c, &search->barrier, k, j, change, length,
                    search->trial);
    }
    if (!advance(e, search->trial, k))
      return false;
  }
  return true;
}

/* The share of the step that was taken; 0 if none lowers the merit. */
static double search_line(newton *search, double fall) {
  const engine *e = search->engine;
  const barrier *b = &search->barrier;
  const double merit = course_merit(e, search->course, b);
  const double noise = 1e-13 * (fabs(merit) + search->course->gross_cost);
  for (int i = 0; i < MOST_HALVINGS; i++) {
    const double length = ldexp(1, -i);
    if (!pass_forwards(search, length) ||
        !(course_merit(e, search->trial, b) <=
          merit - 0.01 * length * fall + noise))
      continue;
    course *taken = search->trial;
    move_multipliers(search->course, b, taken);
    search->trial = search->course;
    search->course = taken;
    return length;
  }
  return 0;
}

static void damp(newton *search) {
  search->damping = fmax(8 * search->damping, search->barrier.height);
}

bool newton_converge(newton *search, double tolerance, int most_steps) {
  for (int step = 0; step < most_steps; step++) {
    search->iterations++;
    double fall = pass_backwards(search);
    int dampings = 0;
    for (; fall < 0 && dampings < MOST_DAMPINGS; dampings++) {
      damp(search);
      fall = pass_backwards(search);
    }
    if (fall < 0)
      return false;
    const double length = search_line(search, fall);
    /* Needless damping would hide a fall. */
    const bool is_true = search->damping == 0 || dampings > 0 || length == 0;
    if (length < 1e-3)
      damp(search);
    else if (dampings == 0 && length >= 0.5)
      search->damping /= fall < tolerance ? 100 : 5;
    if (search->damping < search->barrier.height)
      search->damping = 0;
    if (fall < tolerance && is_true)
      return true;
  }
  return false;
}
