#include "switches.h"

#include <float.h>
#include <math.h>

#include "record.h"
#include "stiffness.h"

typedef struct {
  double low, high;
} range;

static const node *switch_node(const solver *s, int index) {
  return &s->tape->system->graph->nodes[s->tape->switches[index].node];
}

static double guard_value(const node *n, const double *values) {
  return values[n->a] - values[n->b];
}

static range mode_range(const graph *g, const node *n, double mode) {
  if (isnan(mode))
    return (range){-INFINITY, INFINITY};
  if (n->op == OP_LESS)
    return mode != 0 ? (range){-INFINITY, 0} : (range){0, INFINITY};
  if (n->op == OP_FLOOR)
    return (range){mode, mode + 1};
  const double *table = g->tables + (int)n->value;
  return (range){mode >= 1 ? table[(int)mode] : -INFINITY,
                 mode < table[0] ? table[(int)mode + 1] : INFINITY};
}

/* A guard must pass its threshold by more than its own rounding error. */
static double noise_band(double left, double right, double threshold) {
  return 2 * DBL_EPSILON * (fabs(left) + fabs(right) + fabs(threshold));
}

static void load_weights(const solver *s, const run *r) {
  const tape *t = s->tape;
  double *weight = s->work.weights + r->lane;
  for (int i = 0; i < t->n_weights; i++, weight += s->kernel->width)
    *weight = r->values[t->weight_nodes[i]];
}

void switches_begin(solver *s, run *r) {
  const tape *t = s->tape;
  const point at = {run_time(s, r), r->state, r->parameters};
  evaluate(t->system->graph, t->n_switches > 0 ? t->all : t->steady, &at,
           r->values);
  load_weights(s, r);
  for (int i = 0; i < t->n_switches; i++)
    record_switch(s, r, t->switches[i].node);
}

void switches_remember(const solver *s, run *r) {
  run_evaluate(s, r, run_time(s, r), r->state);
  for (int i = 0; i < s->tape->n_switches; i++)
    r->guards[i] = guard_value(switch_node(s, i), r->values);
}

void switches_settle(solver *s, run *r) {
  const tape *t = s->tape;
  const graph *g = t->system->graph;
  const point at = {run_time(s, r), r->state, r->parameters};
  node_list part = {t->all.ids, 0};
  for (int i = 0; i < t->n_switches; i++) {
    const int id = t->switches[i].node;
    while (part.ids[part.count] != id)
      part.count++;
    evaluate(g, part, &at, r->values);
    part = (node_list){part.ids + part.count + 1, 0};
    const double guard = guard_value(&g->nodes[id], r->values);
    if (guard == r->guards[i] && !isnan(r->values[id]))
      continue;
    const double before = r->values[id];
    evaluate(g, (node_list){part.ids - 1, 1}, &at, r->values);
    r->guards[i] = guard;
    r->new_modes[i] = NAN;
    if (r->values[id] != before)
      record_switch(s, r, id);
  }
  part.count = t->all.count - (int)(part.ids - t->all.ids);
  evaluate(g, part, &at, r->values);
  load_weights(s, r);
  stiffness_reset(r, at.time);
}

bool switches_passed(const solver *s, const run *r) {
  const tape *t = s->tape;
  for (int i = 0; i < t->n_switches; i++) {
    const node *n = switch_node(s, i);
    const range valid =
        mode_range(t->system->graph, n, r->values[t->switches[i].node]);
    const double guard = guard_value(n, r->values);
    const double band = 4 * noise_band(r->values[n->a], r->values[n->b], guard);
    if (guard > fmax(valid.high, r->guards[i]) + band ||
        guard < fmin(valid.low, r->guards[i]) - band)
      return true;
  }
  return false;
}

static polynomial operand(const solver *s, const run *r, int series, int id) {
  return series >= 0 ? polynomial_at(s, r, series)
                     : polynomial_from(&r->values[id], 1, 0);
}

typedef struct {
  double at; /* in units, or -1 for none */
  double mode;
  bool idle; /* the guard never got clear of its threshold */
} departure;

static departure first_departure(const solver *s, const run *r, int index,
                                 double step) {
  const tape_switch *sw = &s->tape->switches[index];
  const node *n = switch_node(s, index);
  const double mode = r->values[sw->node];
  const range valid = mode_range(s->tape->system->graph, n, mode);
  const polynomial left = operand(s, r, sw->left, n->a);
  const polynomial right = operand(s, r, sw->right, n->b);
  departure first = {.at = -1};
  for (int sign = -1; sign <= 1; sign += 2) {
    const double threshold = sign > 0 ? valid.high : valid.low;
    if (isinf(threshold))
      continue;
    polynomial excess = {0};
    excess.degree = left.degree > right.degree ? left.degree : right.degree;
    for (int k = 0; k <= excess.degree; k++)
      excess.a[k] = sign * ((k <= left.degree ? left.a[k] : 0) -
                            (k <= right.degree ? right.a[k] : 0));
    const double band = noise_band(left.a[0], right.a[0], threshold);
    const double inside = fmin(excess.a[0] - sign * threshold, 0);
    const bool leaving = n->op == OP_LESS && inside == 0 && excess.degree > 0 &&
                         excess.a[1] * step > 1e6 * band;
    excess.a[0] = inside - band;
    const double at = leaving ? 0 : polynomial_first_rise(&excess, 0, step);
    if (at >= 0 && (first.at < 0 || at < first.at))
      first = (departure){at, n->op == OP_LESS ? 1 - mode : mode + sign,
                          polynomial_reach(&excess, at) <= 64 * band};
  }
  return first;
}

void switches_locate(solver *s, run *r) {
  const int count = s->tape->n_switches;
  const double time = run_time(s, r), unit = s->work.unit[r->lane];
  const double step = s->work.step[r->lane];
  departure first = {.at = -1};
  for (int i = 0; i < count; i++) {
    const departure next = first_departure(s, r, i, step);
    r->guards[i] = next.at;
    r->new_modes[i] = next.mode;
    if (next.at >= 0 && (first.at < 0 || next.at < first.at))
      first = next;
  }
  r->switching = first.at >= 0;
  if (!r->switching)
    return;
  /* Switches that coincide but for rounding flip together. */
  const double together =
      first.at * (1 + 1e-13) + 16 * DBL_EPSILON * fabs(time) / unit;
  double at = first.at;
  for (int i = 0; i < count; i++) {
    if (r->guards[i] < 0 || r->guards[i] > together)
      r->new_modes[i] = NAN;
    else
      at = fmax(at, r->guards[i]);
  }
  r->step_end = fmin(time + at * unit, r->step_end);
  s->work.step[r->lane] = at;
  r->idle_flips = first.idle || r->step_end == time ? r->idle_flips + 1 : 0;
}

/* `S > 0` should leave S at 0 exactly, not a rounding error below it. */
static void snap_to_threshold(const solver *s, run *r, const node *n) {
  const node *nodes = s->tape->system->graph->nodes;
  const int state = nodes[n->a].op == OP_STATE ? n->a : n->b;
  const int level = n->a + n->b - state;
  if (n->op == OP_LESS && nodes[state].op == OP_STATE &&
      !(nodes[level].depends & VARIES))
    r->state[(int)nodes[state].value] = r->values[level];
}

/* How much earlier the switch comes, for a unit change in each direction. */
static void switch_advances(const solver *s, const run *r, int index,
                            double *advances) {
  const ode_system *system = s->tape->system;
  const tape_switch *sw = &s->tape->switches[index];
  const node *n = switch_node(s, index);
  const polynomial left = operand(s, r, sw->left, n->a);
  const polynomial right = operand(s, r, sw->right, n->b);
  const polynomial left_slope = polynomial_slope(&left);
  const polynomial right_slope = polynomial_slope(&right);
  const double step = s->work.step[r->lane];
  const double speed = (polynomial_value(&left_slope, step) -
                        polynomial_value(&right_slope, step)) /
                       s->work.unit[r->lane];
  for (int d = 0; d < system->n_directions; d++) {
    const int *tangents = system->tangents[d];
    const double push = r->values[tangents[n->a]] - r->values[tangents[n->b]];
    advances[d] = speed == 0 ? 0 : push / speed;
  }
}

static void flip(solver *s, run *r, int index) {
  const ode_system *system = s->tape->system;
  const int id = s->tape->switches[index].node, n = system->block_size;
  double *advances = r->scratch;
  switches_remember(s, r);
  if (system->n_directions > 0) {
    switch_advances(s, r, index, advances);
    for (int i = 0; i < n; i++)
      r->slopes[i] = r->values[system->rates[i]];
  }
  r->values[id] = r->new_modes[index];
  record_switch(s, r, id);
  switches_settle(s, r);
  /* Sensitivities jump by the change in the rates times the shift in time. */
  for (int d = 0; d < system->n_directions; d++)
    for (int i = 0; advances[d] != 0 && i < n; i++)
      r->state[(d + 1) * n + i] +=
          (r->values[system->rates[i]] - r->slopes[i]) * advances[d];
}

void switches_flip(solver *s, run *r) {
  const tape *t = s->tape;
  for (int i = 0; i < t->n_switches; i++)
    if (!isnan(r->new_modes[i]))
      snap_to_threshold(s, r, switch_node(s, i));
  for (int i = 0; i < t->n_switches; i++) {
    if (isnan(r->new_modes[i]))
      continue;
    if (r->idle_flips > 50 + 2 * t->n_switches) {
      run_fail(s, r, STATUS_CHATTERING, -1, t->switches[i].node);
      return;
    }
    flip(s, r, i);
  }
}
