#include "volterra.h"

#include <math.h>
#include <stddef.h>
#include <string.h>

#include "../core/base/dense.h"

enum { MAX_ITERATIONS = 25, JACOBIAN_INTERVAL = 6 };

typedef struct {
  double span, age; /* since its end */
  panel_row *slopes;
} past_panel;

typedef struct {
  double order, gamma;
  int first_alike; /* the first state with this order */
  panel_row *integrals;
} state_rule;

/* An array of panel_row has a row for each state. */
typedef struct {
  arena *memory;
  const volterra_problem *problem;
  ptrdiff_t n, m; /* states, and points on a panel */
  panel_rules rules;
  state_rule *of_state;
  past_panel *past;
  int n_past, tries;
  double *state, *rows;
  /* The stretch between two breaks, and the states at its start. An error made
   * well before the time `early` into it has faded by the first row. */
  double from, to, early, *first;
  /* The panel being tried, which begins `done` into the stretch. */
  double done, span;
  panel_row *values, *slopes, *gaps, *kernels;
  double *allowed, *jacobian, *newton, *change;
  int *pivots;
  double *times, *points, *rates; /* room for a call of the rates */
} run;

static double dot(const double *a, const double *b, ptrdiff_t count) {
  double sum = 0;
  for (int j = 0; j < count; j++)
    sum += a[j] * b[j];
  return sum;
}

static double largest(const double *x, ptrdiff_t count) {
  double most = 0;
  for (int j = 0; j < count; j++)
    most = fmax(most, fabs(x[j]));
  return most;
}

/* Just inside the stretch, a switch at either end is on the right side. */
static void find_rates(const run *r, ptrdiff_t count) {
  const double margin =
      fmin(1e-14 * fmax(fabs(r->from), fabs(r->to)), (r->to - r->from) / 2);
  for (int j = 0; j < count; j++)
    r->times[j] = fmin(fmax(r->times[j], r->from + margin), r->to - margin);
  r->problem->rates(r->problem->context, (int)count, r->times, r->points,
                    r->rates);
}

/* The smaller of the slopes on each side, because one may pass a switch. */
static double gentler(double a, double b) {
  const double slope = isnan(b) || fabs(a) <= fabs(b) ? a : b;
  return isfinite(slope) ? slope : 0;
}

/* By differences, at the first of the `points`. */
static void find_jacobian(const run *r, double time) {
  const ptrdiff_t n = r->n;
  const double least = fmax(1e-8 * largest(r->points, n), 1e-100);
  double *shifts = r->change;
  r->times[0] = time;
  for (ptrdiff_t j = 1; j <= 2 * n; j++) {
    r->times[j] = time;
    memcpy(r->points + j * n, r->points, (size_t)n * sizeof(double));
  }
  for (int i = 0; i < n; i++) {
    shifts[i] = 1e-7 * fmax(fabs(r->points[i]), least);
    r->points[(1 + i) * n + i] += shifts[i];
    r->points[(1 + n + i) * n + i] -= shifts[i];
  }
  find_rates(r, 2 * n + 1);
  for (int i = 0; i < n; i++) {
    const double *above = r->rates + (1 + i) * n, *below = above + n * n;
    for (int k = 0; k < n; k++)
      r->jacobian[k * n + i] = gentler((above[k] - r->rates[k]) / shifts[i],
                                       (r->rates[k] - below[k]) / shifts[i]);
  }
}

static void add_past_panel(const run *r, const past_panel *old) {
  const double gap = (old->age + r->span * r->rules.x[0]) / old->span;
  const past_rule *rule = past_rule_for(&r->rules, gap);
  for (int q = 0; q < rule->count; q++) {
    const double age = old->age + old->span * rule->ages[q];
    for (int i = 0; i < r->n; i++) {
      const state_rule *own = &r->of_state[i];
      double *kernel = r->kernels[own->first_alike];
      for (int j = 0; own->first_alike == i && j < r->m; j++)
        kernel[j] = pow(age + r->span * r->rules.x[j], own->order - 1);
      const double mass =
          old->span * dot(rule->weights[q], old->slopes[i], r->m);
      for (int j = 0; j < r->m; j++)
        r->gaps[i][j] += kernel[j] * mass;
    }
  }
}

/* Newton's method starts level, with `gaps` to what the past alone gives. */
static void begin_panel(const run *r) {
  memset(r->gaps, 0, (size_t)r->n * sizeof(panel_row));
  for (int p = 0; p < r->n_past; p++)
    add_past_panel(r, &r->past[p]);
  for (int i = 0; i < r->n; i++) {
    for (int j = 0; j < r->m; j++) {
      const double past = r->gaps[i][j] / r->of_state[i].gamma;
      r->gaps[i][j] = r->problem->initial[i] + past - r->state[i];
      r->values[i][j] = r->state[i];
      r->slopes[i][j] = 0;
    }
  }
}

static double point_time(const run *r, ptrdiff_t j) {
  return r->from + r->done + r->span * r->rules.x[j];
}

static bool factor_newton(const run *r) {
  const ptrdiff_t n = r->n, m = r->m, size = n * m, middle = m / 2 - 1;
  for (int i = 0; i < n; i++)
    r->points[i] = r->values[i][middle];
  find_jacobian(r, point_time(r, middle));
  for (int i = 0; i < n; i++) {
    const state_rule *own = &r->of_state[i];
    const double scale = pow(r->span, own->order);
    for (ptrdiff_t row = 0; row < size; row++) {
      const double slope = scale * r->jacobian[row / m * n + i];
      for (int j = 0; j < m; j++)
        r->newton[row * size + i * m + j] =
            (row == i * m + j) - slope * own->integrals[row % m][j];
    }
  }
  return dense_factor(r->newton, (int)size, r->pivots);
}

/* Newton's `change` in the slopes. */
static void find_change(const run *r) {
  const ptrdiff_t n = r->n, m = r->m;
  for (int j = 0; j < m; j++) {
    r->times[j] = point_time(r, j);
    for (int i = 0; i < n; i++)
      r->points[j * n + i] = r->values[i][j];
  }
  find_rates(r, m);
  for (int k = 0; k < n; k++) {
    for (int j = 0; j < m; j++) {
      double residual = r->rates[j * n + k] - r->slopes[k][j];
      for (int i = 0; i < n; i++)
        residual += r->jacobian[k * n + i] * r->gaps[i][j];
      r->change[k * m + j] = residual;
    }
  }
  dense_solve(r->newton, (int)(n * m), r->pivots, r->change);
}

/* Leaves the values' moves in `gaps`. False if a value is not finite. */
static bool apply_change(const run *r) {
  for (int i = 0; i < r->n; i++) {
    const state_rule *own = &r->of_state[i];
    const double *change = r->change + i * r->m;
    const double scale = pow(r->span, own->order);
    for (int j = 0; j < r->m; j++) {
      r->gaps[i][j] += scale * dot(own->integrals[j], change, r->m);
      r->slopes[i][j] += change[j];
      r->values[i][j] += r->gaps[i][j];
      if (!isfinite(r->values[i][j]))
        return false;
    }
  }
  return true;
}

static void find_allowed(const run *r) {
  const double fading = r->early / (r->done + r->span);
  double most = 0;
  for (int i = 0; i < r->n; i++)
    most = fmax(most, largest(r->values[i], r->m));
  for (int i = 0; i < r->n; i++) {
    const double moved = fabs(r->values[i][r->m - 1] - r->first[i]);
    const double size = largest(r->values[i], r->m) + moved * fading;
    const double rounding =
        1e-14 * fabs(r->problem->initial[i]) + 1e-15 * most + 1e-290;
    r->allowed[i] = r->problem->rtol * size + rounding;
  }
}

/* Finds the `values` and `slopes` at the panel's points. */
static bool solve_panel(const run *r) {
  begin_panel(r);
  for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    const bool is_stale = iteration % JACOBIAN_INTERVAL == 0 || iteration == 1;
    if (is_stale && !factor_newton(r))
      return false;
    find_change(r);
    if (!apply_change(r))
      return false;
    find_allowed(r);
    bool has_settled = iteration > 0;
    for (int i = 0; i < r->n; i++)
      has_settled &= largest(r->gaps[i], r->m) <= r->allowed[i] / 10;
    if (has_settled)
      return true;
    memset(r->gaps, 0, (size_t)r->n * sizeof(panel_row));
  }
  return false;
}

/* As a share of what is allowed. */
static double panel_error(const run *r) {
  double error = 0;
  for (int i = 0; i < r->n; i++)
    for (int k = 0; k < 2; k++)
      error = fmax(error, fabs(dot(r->rules.tail[k], r->values[i], r->m)) /
                              r->allowed[i]);
  return error;
}

static void put_states(const run *r, double x, double *out, ptrdiff_t spacing) {
  panel_row weights;
  panel_weights_at(&r->rules, x, weights);
  for (int i = 0; i < r->n; i++)
    out[i * spacing] = dot(weights, r->values[i], r->m);
}

static void accept_panel(run *r, double reach) {
  const volterra_problem *p = r->problem;
  for (int row = 0; row < p->n_times; row++) {
    const double offset = p->times[row] - r->from;
    if (offset > r->done && offset <= reach && p->times[row] <= r->to)
      put_states(r, (offset - r->done) / r->span, r->rows + row, p->n_times);
  }
  put_states(r, 1, r->state, 1);
  for (int k = 0; k < r->n_past; k++)
    r->past[k].age += r->span;
  r->past[r->n_past++] = (past_panel){r->span, 0, r->slopes};
  r->slopes = NEW(r->memory, panel_row, r->n);
  r->done = reach;
}

static void begin_stretch(run *r) {
  const volterra_problem *p = r->problem;
  double soonest = r->to - r->from, lowest_order = INFINITY;
  for (int row = 0; row < p->n_times; row++)
    if (p->times[row] > r->from)
      soonest = fmin(soonest, p->times[row] - r->from);
  for (int i = 0; i < r->n; i++)
    r->points[i] = r->first[i] = r->state[i];
  find_jacobian(r, r->from);
  for (int i = 0; i < r->n; i++) {
    const double fastest = largest(r->jacobian + i * r->n, r->n);
    soonest = fmin(soonest, pow(fastest, -1 / p->orders[i]));
    lowest_order = fmin(lowest_order, p->orders[i]);
  }
  r->early = soonest / 100;
  r->span = r->early * pow(p->rtol, 1 / (1 + lowest_order));
  r->done = 0;
}

static bool solve_stretch(run *r) {
  const double length = r->to - r->from;
  begin_stretch(r);
  while (r->done < length) {
    if (++r->tries > r->problem->max_panels || !(r->span > 0))
      return false;
    const double reach =
        fmin(r->done + fmin(r->span, r->problem->longest_panel), length);
    r->span = reach - r->done;
    const bool is_solved = solve_panel(r);
    const double error = is_solved ? panel_error(r) : INFINITY;
    /* No polynomial follows the power of time with which a stretch begins. */
    if (!is_solved || (r->done > 0 && error > 1)) {
      r->span /= 2;
      continue;
    }
    accept_panel(r, reach);
    const double growth = pow(0.3 / error, 1 / (double)r->m);
    r->span = fmin(r->span * fmax(1, fmin(3, growth)), 2 * reach);
  }
  return true;
}

static state_rule *state_rules(const run *r) {
  state_rule *rules = NEW(r->memory, state_rule, r->n);
  for (int i = 0; i < r->n; i++) {
    const double order = r->problem->orders[i];
    int alike = 0;
    while (alike < i && rules[alike].order != order)
      alike++;
    rules[i] = alike < i
                   ? rules[alike]
                   : (state_rule){order, tgamma(order), i,
                                  panel_integrals(r->memory, &r->rules, order)};
  }
  return rules;
}

static run run_new(arena *memory, const volterra_problem *problem) {
  const ptrdiff_t n = problem->n_states, m = problem->n_points;
  const ptrdiff_t most_points = 2 * n + 1 + m;
  run r = {.memory = memory,
           .problem = problem,
           .n = n,
           .m = m,
           .rules = panel_rules_new(memory, problem->n_points),
           .past = NEW(memory, past_panel, problem->max_panels),
           .state = NEW(memory, double, n),
           .first = NEW(memory, double, n),
           .values = NEW(memory, panel_row, n),
           .slopes = NEW(memory, panel_row, n),
           .gaps = NEW(memory, panel_row, n),
           .kernels = NEW(memory, panel_row, n),
           .allowed = NEW(memory, double, n),
           .jacobian = NEW(memory, double, (n * n)),
           .newton = NEW(memory, double, (n * m * n * m)),
           .change = NEW(memory, double, (n * m)),
           .pivots = NEW(memory, int, (n * m)),
           .times = NEW(memory, double, most_points),
           .points = NEW(memory, double, (most_points * n)),
           .rates = NEW(memory, double, (most_points * n))};
  r.of_state = state_rules(&r);
  return r;
}

bool volterra_solve(arena *memory, const volterra_problem *problem,
                    double *values) {
  run r = run_new(memory, problem);
  r.rows = values;
  for (ptrdiff_t i = 0; i < r.n; i++) {
    r.state[i] = problem->initial[i];
    for (int row = 0; row < problem->n_times; row++)
      values[i * problem->n_times + row] = problem->initial[i];
  }
  for (int k = 1; k < problem->n_breaks; k++) {
    r.from = problem->breaks[k - 1];
    r.to = problem->breaks[k];
    if (!solve_stretch(&r))
      return false;
  }
  return true;
}
