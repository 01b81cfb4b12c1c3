/* The steps, and the order of each sum, are those of deSolve's rk() and
 * iteration(), so that the times agree exactly and the states to rounding. The
 * graph is only evaluated: no switch is located, and none is smoothed. */
#include "grid_steps.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "../model/evaluate.h"

/* deSolve counts a row as reached within this distance. */
static const double ROW_TOLERANCE = 100 * DBL_EPSILON;

enum { NODES_BETWEEN_POLLS = 1 << 22 };

typedef struct {
  const grid_problem *problem;
  const graph *g;
  int n;
  double *slots, *values;
  double *point; /* the slots of the time and the states */
  double *state, *slopes, *seen;
  node_list rates, outputs, changes;
  int next_appointment;
  long work;
  void (*poll)(void);
  grid_result result;
} walk;

/* Evaluates the roots' other nodes once, and lists those that move. */
static node_list moving_nodes(walk *w, const int *roots, int n_roots) {
  const node_list all = nodes_for(w->g, roots, n_roots, NODES_ALL);
  evaluate(w->g, all, &(point){0, w->state, w->slots}, w->values);
  bool *moves = NEW(w->g->memory, bool, w->g->count);
  node_list moving = {all.ids, 0};
  for (int i = 0; i < all.count; i++) {
    const int id = all.ids[i];
    const node *n = &w->g->nodes[id];
    moves[id] = n->op == OP_PARAMETER
                    ? n->value >= w->problem->time_slot
                    : moves[n->a] || moves[n->b] || moves[n->c];
    if (moves[id])
      moving.ids[moving.count++] = id;
  }
  return moving;
}

static void evaluate_here(walk *w, node_list nodes) {
  evaluate(w->g, nodes, &(point){0, w->state, w->slots}, w->values);
  w->work += nodes.count + w->n;
  if (w->work > NODES_BETWEEN_POLLS) {
    w->work = 0;
    w->poll();
  }
}

static void move_to(walk *w, double time) {
  w->point[0] = time;
  memcpy(w->point + 1, w->state, (size_t)w->n * sizeof(double));
}

static void sample_if_changed(walk *w) {
  const grid_problem *p = w->problem;
  bool changed = w->result.n_samples == 0;
  for (int i = 0; i < p->n_watched; i++) {
    const double now = w->values[p->watched[i]];
    changed |= now != w->seen[i] && !(isnan(now) && isnan(w->seen[i]));
    w->seen[i] = now;
  }
  const size_t size = (size_t)w->n + 1;
  if (changed)
    memcpy(w->result.samples + size * (size_t)w->result.n_samples++, w->point,
           size * sizeof(double));
}

/* False if one of them is not finite. */
static bool find_rates(walk *w, double *into) {
  const int *ids = w->problem->system->rates;
  evaluate_here(w, w->rates);
  if (w->result.n_samples < w->problem->max_samples)
    sample_if_changed(w);
  for (int i = 0; i < w->n; i++) {
    into[i] = w->values[ids[i]];
    if (!isfinite(into[i])) {
      w->result.outcome = outcome_at(STATUS_NOT_FINITE, w->point[0]);
      w->result.outcome.state = i;
      w->result.outcome.node = first_not_finite(w->g, ids[i], w->values);
      return false;
    }
  }
  return true;
}

static bool runge_kutta_step(walk *w, double time, double step) {
  const grid_problem *p = w->problem;
  const int n = w->n;
  double *slope = w->slopes;
  for (int j = 0; j < p->stages; j++, slope += n) {
    w->point[0] = time + step * p->c[j];
    for (int i = 0; i < n; i++)
      w->point[1 + i] = w->state[i] + (j ? p->a[j] * slope[i - n] * step : 0);
    if (!find_rates(w, slope))
      return false;
  }
  for (int i = 0; i < n; i++) {
    double mean = 0;
    for (int j = 0; j < p->stages; j++)
      mean += p->b[j] * w->slopes[j * n + i];
    w->state[i] += step * mean;
  }
  return true;
}

static bool step_to(walk *w, double time, double end) {
  const grid_problem *p = w->problem;
  const double longest = fmin(p->step, end - time);
  const bool whole = longest < ROW_TOLERANCE;
  do {
    const double step = whole ? end - time : fmin(longest, fabs(end - time));
    if (!runge_kutta_step(w, time, step))
      return false;
    time += step;
    if (++w->result.steps > p->max_steps || time > end + ROW_TOLERANCE) {
      w->result.outcome = outcome_at(STATUS_TOO_MANY_STEPS, time);
      return false;
    }
  } while (fabs(time - end) > ROW_TOLERANCE);
  return true;
}

/* The time is a running sum, as in deSolve. */
static bool iterate_to(walk *w, double *time, double end) {
  const double step = (end - *time) / w->problem->repeats;
  for (int k = 0; k < w->problem->repeats; k++) {
    move_to(w, *time);
    if (!find_rates(w, w->state))
      return false;
    *time += step;
  }
  return true;
}

static bool fire_events(walk *w, double time) {
  const event_rules *rules = &w->problem->system->rules;
  while (appointment_time(rules, w->next_appointment) <= time) {
    const int index = rules->timetable[w->next_appointment++].rule;
    w->result.jumped = true;
    move_to(w, time);
    evaluate_here(w, w->changes);
    if (!rule_is_usable(rules, index, w->values)) {
      w->result.outcome = (outcome){STATUS_BAD_CHANGE, time, index, NO_NODE};
      return false;
    }
    apply_rule(rules, index, w->values, w->state, w->slots);
  }
  return true;
}

static void write_row(walk *w, double time, double *cell) {
  const ode_system *system = w->problem->system;
  const size_t stride = (size_t)w->problem->n_times;
  cell[0] = time;
  for (int i = 0; i < w->n; i++)
    cell[stride * (size_t)(1 + i)] = w->state[i];
  if (system->n_outputs == 0)
    return;
  move_to(w, time);
  evaluate_here(w, w->outputs);
  for (int i = 0; i < system->n_outputs; i++)
    cell[stride * (size_t)(1 + w->n + i)] = w->values[system->outputs[i]];
}

static void begin(walk *w) {
  const grid_problem *p = w->problem;
  const ode_system *system = p->system;
  arena *memory = w->g->memory;
  const size_t n = (size_t)w->n, n_slots = (size_t)system->n_parameters;
  w->slots =
      arena_grow(memory, p->parameters, n_slots, n_slots, sizeof(double));
  w->state = arena_grow(memory, p->initial, n, n, sizeof(double));
  w->point = w->slots + p->time_slot;
  w->values = NEW(memory, double, w->g->count);
  w->slopes = NEW(memory, double, w->n * p->stages);
  w->seen = NEW(memory, double, p->n_watched);
  w->result.samples = NEW(memory, double, (n + 1) * (size_t)p->max_samples);
  w->rates = moving_nodes(w, system->rates, w->n);
  w->outputs = moving_nodes(w, system->outputs, system->n_outputs);
  if (system->rules.n_changes > 0)
    w->changes = moving_nodes(w, system->rules.values, system->rules.n_changes);
}

grid_result grid_solve(const grid_problem *problem, double *rows,
                       void (*poll)(void)) {
  walk w = {.problem = problem,
            .g = problem->system->graph,
            .n = problem->system->n_states,
            .poll = poll};
  begin(&w);
  double time = problem->times[0];
  write_row(&w, time, rows);
  for (int row = 1; row < problem->n_times; row++) {
    const double end = problem->times[row];
    if (!fire_events(&w, time))
      return w.result;
    if (problem->repeats > 0 ? !iterate_to(&w, &time, end)
                             : !step_to(&w, time, end))
      return w.result;
    if (problem->repeats == 0)
      time = end;
    write_row(&w, time, rows + row);
  }
  w.result.outcome = outcome_at(STATUS_DONE, time);
  return w.result;
}
