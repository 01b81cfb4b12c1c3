#include "survey.h"

#include <math.h>

#include "hamiltonian.h"

/* Simpson's rule over the fine parts. */
static const double check_weights[FINE_PARTS + 1] = {1. / 12, 4. / 12, 2. / 12,
                                                     4. / 12, 1. / 12};

typedef struct {
  engine *engine;
  const course *course;
  double scale;
  hamiltonian h;
  double *bends; /* by control: its curvature, summed over a held period */
  bool *binds;   /* by cap: is it worth anything to the cost? */
} surveyor;

/* The multiplier of a cap on interval `k`, for a unit of time. */
static double cap_density(const surveyor *s, int k, int cap) {
  const engine *e = s->engine;
  const course *c = s->course;
  if (k < 0 || k >= c->count || c->intervals[k].length == 0)
    return 0;
  double sum = 0;
  for (int part = 0; part < PARTS; part++)
    sum += c->multipliers[first_limit(e, k) + part * e->caps.n_roots + cap];
  return sum / c->intervals[k].length;
}

static double control_slope(const surveyor *s, int k, int j) {
  const engine *e = s->engine;
  return (decision_of(e, s->course, k)[j] -
          knot_of(e, s->course, k)[e->n + j]) /
         s->course->intervals[k].length;
}

/* Where a cap binds, its multiplier comes in lumps, and the Hamiltonian is only
 * roughly known. The cap then holds a control to within its own roughness. */
static void set_reach(surveyor *s, int k) {
  const engine *e = s->engine;
  const course *c = s->course;
  bool is_capped = false;
  for (int i = 0; i < e->caps.n_roots; i++) {
    s->h.densities[i] = cap_density(s, k, i);
    for (int near = k - 1; near <= k + 1; near++)
      is_capped |=
          cap_density(s, near, i) * control_span(e->problem) > 1e-3 * s->scale;
    for (int check = 0; check <= FINE_PARTS && s->binds[i]; check++)
      is_capped |= e->cap_values[check * e->caps.n_roots + i] > -1e-3;
  }
  for (int j = 0; j < e->m; j++) {
    s->h.reach[j] = is_capped ? 0 : INFINITY;
    for (int near = k - 1; near <= k + 1 && is_capped; near += 2)
      if (near >= 0 && near < c->count && c->intervals[near].length > 0)
        s->h.reach[j] = fmax(s->h.reach[j], fabs(control_slope(s, near, j) -
                                                 control_slope(s, k, j)) *
                                                c->intervals[k].length / 8);
  }
}

static double ramp_gap(surveyor *s, int k) {
  engine *e = s->engine;
  const int n_caps = e->caps.n_roots;
  set_reach(s, k);
  double gap = 0;
  for (int check = 0; check <= FINE_PARTS; check++)
    gap += check_weights[check] *
           hamiltonian_gap(&s->h, &e->checks[check], e->adjoints[check]);
  /* A cap with a multiplier must bind. Before the search has ended, the mesh
   * answers only for its wobble. */
  for (int i = 0; i < n_caps; i++) {
    const double *values = e->cap_values + i;
    double mean = 0;
    for (int check = 0; check <= FINE_PARTS && !s->h.is_thorough; check++)
      mean += check_weights[check] * values[(ptrdiff_t)check * n_caps];
    for (int check = 0; check <= FINE_PARTS; check++)
      gap += check_weights[check] * s->h.densities[i] *
             fabs(values[(ptrdiff_t)check * n_caps] - mean);
  }
  return gap * s->course->intervals[k].length;
}

/* A held control minimises the Hamiltonian's integral over its period. */
static double held_gap(surveyor *s, int k, const double *adjoint) {
  engine *e = s->engine;
  const interval *span = &s->course->intervals[k];
  for (int check = 0; check <= FINE_PARTS && span->length > 0; check++) {
    hamiltonian_slopes(&s->h, &e->checks[check], e->adjoints[check]);
    add_multiple(s->bends, span->length * check_weights[check], s->h.bends,
                 e->m);
  }
  double gap = 0;
  for (int j = 0; j < e->m && span->kind == INTERVAL_JUMP; j++) {
    const double control = decision_of(e, s->course, k)[j];
    const double slope = adjoint[e->size + j], bend = fmax(s->bends[j], 0);
    const double change = best_change(e, j, control, slope, bend, INFINITY);
    gap -= change * (slope + change * bend / 2);
    s->bends[j] = 0;
  }
  return gap;
}

/* The top of each cap's parabolas through three checks in a row. */
static double breach_between(const engine *e, const course *c, int k) {
  const int n_caps = e->caps.n_roots;
  double worst = 0;
  for (int i = 0; i < n_caps; i++) {
    double known = 0; /* what the price allows is no fault of the mesh */
    for (int at = first_limit(e, k) + i - n_caps; at < first_limit(e, k + 1);
         at += n_caps)
      known = fmax(known, c->limits[at]);
    for (int check = 1; check < FINE_PARTS; check++) {
      const double *value = &e->cap_values[check * n_caps + i];
      const double slope = (value[n_caps] - value[-n_caps]) / 2;
      const double bend = value[n_caps] - 2 * *value + value[-n_caps];
      const double rise = fabs(slope) < -bend ? -slope * slope / bend / 2 : 0;
      worst = fmax(worst, *value + rise - known);
    }
  }
  return worst;
}

/* For each knot, the largest that each state has been, or a little of what it
 * will be: a state that rises from 0 has no digits to keep at first. */
static double *state_sizes(const engine *e, const course *c) {
  double *sizes = NEW(e->memory, double, (size_t)(c->count + 1) * (size_t)e->n);
  for (int i = 0; i < e->n; i++) {
    double size = 0;
    for (int k = 0; k <= c->count; k++)
      size = fmax(size, 0.01 * fabs(knot_of(e, c, k)[i]));
    for (int k = 0; k <= c->count; k++)
      matrix_row(sizes, k, e->n)[i] = size =
          fmax(size, fabs(knot_of(e, c, k)[i]));
  }
  return sizes;
}

static bool measure_errors(engine *e, const course *c, int k,
                           const double *sizes, const double *adjoint,
                           shortfall *found) {
  const interval *span = &c->intervals[k];
  const double *knot = knot_of(e, c, k), *last = knot_of(e, c, k + 1);
  if (!cross_interval(e, span, knot, last + e->n, PARTS, WITH_VALUES))
    return false;
  double error = -e->cost;
  if (!cross_interval(e, span, knot, last + e->n, FINE_PARTS, WITH_SLOPES))
    return false;
  error += e->cost;
  for (int i = 0; i < e->n; i++)
    error += adjoint[i] * (e->state[i] - last[i]);
  found->cost_error = fabs(error);
  found->state_error = crossing_error(e, e->state, last, sizes);
  found->breach = span->length > 0 ? breach_between(e, c, k) : 0;
  return true;
}

static double *kept_adjoints(const engine *e, const survey *found, int k,
                             int check) {
  return matrix_row(found->adjoints, k * (FINE_PARTS + 1) + check, e->n);
}

static bool *binding_caps(const engine *e, const course *c, double scale) {
  const int n_caps = e->caps.n_roots;
  bool *binds = NEW(e->memory, bool, n_caps);
  for (int i = 0; i < n_caps; i++) {
    double sum = 0;
    for (int at = i; at < first_limit(e, c->count); at += n_caps)
      sum += c->multipliers[at];
    binds[i] = sum > 1e-4 * scale;
  }
  return binds;
}

survey survey_course(engine *e, const course *c, double scale,
                     bool is_thorough) {
  surveyor s = {e,
                c,
                scale,
                hamiltonian_new(e, is_thorough),
                NEW(e->memory, double, e->m),
                binding_caps(e, c, scale)};
  survey found = {.intervals = NEW(e->memory, shortfall, c->count)};
  if (is_thorough)
    found.adjoints = NEW(e->memory, double,
                         (size_t)c->count *(FINE_PARTS + 1) * (size_t)e->n);
  double *sizes = state_sizes(e, c);
  double *adjoint = NEW(e->memory, double, e->width);
  double *conditions = NEW(e->memory, double, e->problem->n_ends);
  const double *last = knot_of(e, c, c->count);
  check_forces forces = {.multipliers =
                             c->multipliers + first_limit(e, c->count)};
  evaluate_ends(e, last, conditions);
  for (int i = 0; i < e->problem->n_ends; i++)
    found.gap += forces.multipliers[i] * conditions[i];
  found.gap = fabs(found.gap);
  retrace_ends(e, last, forces, adjoint, NULL);
  for (int k = c->count - 1; k >= 0; k--) {
    const interval *span = &c->intervals[k];
    shortfall *own = &found.intervals[k];
    if (!measure_errors(e, c, k, matrix_row(sizes, k + 1, e->n), adjoint,
                        own)) {
      own->state_error = found.gap = INFINITY;
      continue;
    }
    forces.multipliers = c->multipliers + first_limit(e, k);
    retrace_interval(e, span, FINE_PARTS, forces, adjoint, NULL);
    for (int check = 0; check <= FINE_PARTS && is_thorough; check++)
      copy_numbers(kept_adjoints(e, &found, k, check), e->adjoints[check],
                   e->n);
    if (span->kind == INTERVAL_RAMP)
      found.gap += own->gap = ramp_gap(&s, k);
    else if (e->problem->is_held)
      found.gap += held_gap(&s, k, adjoint);
  }
  return found;
}

void adjoints_at(engine *e, const course *c, const survey *found, int count,
                 const double *times, const double *states, double *adjoints) {
  double *adjoint = NEW(e->memory, double, e->width);
  for (int row = 0, k = 0; row < count; row++) {
    while (k + 1 < c->count && c->intervals[k + 1].time < times[row])
      k++;
    const interval *span = &c->intervals[k];
    const double fraction =
        span->length > 0 ? fmin(1, (times[row] - span->time) / span->length)
                         : 0;
    const int check = (int)fmax(0, ceil(fraction * FINE_PARTS - 1e-9));
    const control_step step =
        step_within(e, span, knot_of(e, c, k), decision_of(e, c, k), fraction,
                    (double)check / FINE_PARTS);
    copy_numbers(adjoint, kept_adjoints(e, found, k, check), e->n);
    copy_numbers(e->state, states + (ptrdiff_t)row * e->n, e->n);
    set_modes(e, span->mode_time);
    if (step.length > 1e-9 * span->length &&
        take_control_step(e, &step, e->stages[0], WITH_SLOPES))
      retrace_control_step(e, &step, e->stages[0], adjoint, NULL);
    copy_numbers(matrix_row(adjoints, row, e->n), adjoint, e->n);
  }
}
