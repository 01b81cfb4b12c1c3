#include "adjoint.h"

#include <string.h>

#include "../../model/streams.h"

static bool reads_any(const graph *g, const node *n, const bool *slots) {
  if (n->op != OP_SLOT)
    return n->op == OP_PARAMETER && slots[(int)n->value];
  const double *table = g->tables + (int)n->value;
  for (int i = 1; i <= (int)table[0]; i++)
    if (slots[(int)table[i]])
      return true;
  return false;
}

static bool *moving_nodes(const graph *g, const placement *where) {
  bool *estimated = NEW(g->memory, bool, where->n_parameters);
  for (int i = 0; i < where->count; i++)
    if (where->slots[i] != NO_SLOT)
      estimated[where->slots[i]] = true;
  bool *moves = NEW(g->memory, bool, g->count);
  for (int id = 1; id < g->count; id++) {
    const node *n = &g->nodes[id];
    moves[id] = n->op == OP_STATE || reads_any(g, n, estimated) ||
                moves[n->a] || moves[n->b] || moves[n->c];
  }
  return moves;
}

static leaf_adjoints leaf_adjoints_new(const ode_system *system) {
  arena *memory = system->graph->memory;
  return (leaf_adjoints){0, NEW(memory, double, system->n_states),
                         NEW(memory, double, system->n_parameters)};
}

adjoint *adjoint_new(solver *s, const placement *where) {
  const tape *t = s->tape;
  const ode_system *system = t->system;
  const graph *g = system->graph;
  if (!rules_are_affine(&system->rules) || system->n_hidden > 0 || g->has_lags)
    return NULL;
  bool *moves = moving_nodes(g, where);
  for (int i = 0; i < t->schedule->n_switches; i++)
    if (system->rules.n_appointments > 0 &&
        moves[t->schedule->switches[i].node])
      return NULL;
  const size_t cells =
      (size_t)system->n_states * (size_t)(s->request.rows.n_times + 1);
  const int coefficients = t->n_series * (t->order + 1);
  if (s->runs->timeline.reports)
    reports_expect_adjoints(s->runs->timeline.reports);
  adjoint *a = NEW(g->memory, adjoint, 1);
  *a = (adjoint){.path = trail_new(s),
                 .by = leaf_adjoints_new(system),
                 .guard = leaf_adjoints_new(system),
                 .moves = moves,
                 .adjoints = {NEW(g->memory, double, coefficients),
                              NEW(g->memory, double, t->n_weights)},
                 .weights = NEW(g->memory, double, t->n_weights),
                 .values = NEW(g->memory, double, g->count),
                 .node_adjoints = NEW(g->memory, double, g->count),
                 .by_row = NEW(g->memory, double, cells),
                 .state = NEW(g->memory, double, system->n_states)};
  return a;
}

static const tape *tape_of(const adjoint *a) { return a->path.solver->tape; }

static const double *parameters_of(const adjoint *a) {
  return a->path.solver->runs->model.parameters;
}

static double *row_adjoints(const adjoint *a, int row) {
  return a->by_row + (ptrdiff_t)row * tape_of(a)->system->n_states;
}

static void retrace_outputs(adjoint *a, const double *weights) {
  const ode_system *system = tape_of(a)->system;
  const node_list nodes = tape_of(a)->schedule->outputs;
  const row_writer *rows = &a->path.solver->request.rows;
  for (int row = 0; row < rows->n_times; row++) {
    leaf_adjoints by = {0, row_adjoints(a, row), a->by.parameters};
    for (int i = 0; i < system->n_states; i++) {
      a->state[i] = rows->columns[i][row];
      by.state[i] = 0;
    }
    const point at = {rows->times[row], a->state, parameters_of(a)};
    evaluate(system->graph, nodes, &at, a->values);
    for (int k = 0; k < system->n_outputs; k++)
      a->node_adjoints[system->outputs[k]] +=
          weights[(ptrdiff_t)k * rows->n_times + row];
    reverse_nodes(system->graph, nodes, a->values, a->node_adjoints, &by);
  }
}

/* Adds the adjoint of a state's value `at` units into the step. */
static void seed_polynomial(const adjoint *a, int order, int state, double at,
                            double adjoint_of_value) {
  const tape *t = tape_of(a);
  double *coefficient = a->adjoints.coefficients + state;
  for (int k = 0; k <= order && adjoint_of_value != 0; k++) {
    *coefficient += adjoint_of_value;
    adjoint_of_value *= at;
    coefficient += t->n_series;
  }
}

/* An accumulator's row is its rise since the row before. So its total at a row
 * counts for that row and against the next. */
static void seed_rows(const adjoint *a, const kept_step *kept, double unit) {
  const ode_system *system = tape_of(a)->system;
  const double *times = a->path.solver->request.rows.times;
  for (int row = kept->first_row; row < kept->end_row; row++) {
    const double *own = row_adjoints(a, row), *next = row_adjoints(a, row + 1);
    const double at = (times[row] - kept->time) / unit;
    for (int i = 0; i < own_state_count(system); i++)
      seed_polynomial(a, kept->order, i, at,
                      i < system->n_compartments ? own[i] : own[i] - next[i]);
  }
}

/* What an accumulator gains goes to the next row, and nowhere else. */
static void aim_accumulators(const adjoint *a, int next_row) {
  const ode_system *system = tape_of(a)->system;
  for (int i = system->n_compartments; i < own_state_count(system); i++)
    a->by.state[i] = row_adjoints(a, next_row)[i];
}

static reporter *reports_of(const adjoint *a) {
  return a->path.solver->runs->timeline.reports;
}

static void retrace_streams(adjoint *a) {
  reporter *reports = reports_of(a);
  reports_reverse(reports, a->by_row, a->moves, a->node_adjoints);
  reverse_nodes(tape_of(a)->system->graph, reports->nodes, reports->values,
                a->node_adjoints, &a->by);
}

/* The record of the streams has the same steps as the trail. */
static void seed_streams(const adjoint *a, const kept_step *kept) {
  const tape *t = tape_of(a);
  for (int k = 0; k < t->system->streams.count; k++) {
    const double *by_term =
        step_terms(&reports_of(a)->record, k, (int)(kept - a->path.steps)) +
        STEP_TERMS;
    double *series = a->adjoints.coefficients + own_state_count(t->system) + k;
    for (ptrdiff_t j = 0; j <= kept->order; j++)
      series[j * t->n_series] += by_term[j];
  }
}

static void retrace_step(adjoint *a, const kept_step *kept) {
  const tape *t = tape_of(a);
  const int n = t->system->n_states;
  const double unit = kept->coefficients[t->n_series + t->time];
  memset(a->adjoints.coefficients, 0,
         (size_t)t->n_series * (size_t)(kept->order + 1) * sizeof(double));
  aim_accumulators(a, kept->end_row);
  for (int i = 0; i < own_state_count(t->system); i++)
    seed_polynomial(a, kept->order, i, (kept->end - kept->time) / unit,
                    a->by.state[i]);
  seed_rows(a, kept, unit);
  seed_streams(a, kept);
  reverse_step(t, kept->order, &(step_numbers){kept->coefficients, a->weights},
               &a->adjoints);
  memcpy(a->by.state, a->adjoints.coefficients, (size_t)n * sizeof(double));
}

/* Undoes the events that came between the step before and this one. */
static void retrace_events(const adjoint *a, int index) {
  const kept_step *steps = a->path.steps;
  const event_rules *rules = &tape_of(a)->system->rules;
  for (int k = index > 0 ? steps[index - 1].appointments : 0;
       k < steps[index].appointments; k++) {
    const rule *fired = &rules->rules[rules->timetable[k].rule];
    for (int i = fired->first; i < fired->first + fired->count; i++) {
      double *by = &a->by.state[rules->changes[i].index];
      *by = kept_part(rules, i, *by);
    }
  }
}

static void retrace_stretch(adjoint *a, const stretch *part, int end_step) {
  const tape *t = tape_of(a);
  const graph *g = t->system->graph;
  for (int i = 0; i < t->n_weights; i++) {
    a->weights[i] = part->values[t->weight_nodes[i]];
    a->adjoints.weights[i] = 0;
  }
  for (int i = end_step - 1; i >= part->first_step; i--) {
    retrace_step(a, &a->path.steps[i]);
    retrace_events(a, i);
  }
  for (int i = 0; i < t->n_weights; i++)
    a->node_adjoints[t->weight_nodes[i]] += a->adjoints.weights[i];
  reverse_nodes(g, t->weight_work, part->values, a->node_adjoints, &a->by);
  reverse_nodes(g, t->schedule->steady, part->values, a->node_adjoints, &a->by);
}

/* The first switch to differ is the cause: any others follow from it. */
static int flipped_switch(const schedule *plan, const stretch *before,
                          const stretch *after) {
  for (int i = 0; i < plan->n_switches; i++) {
    const int id = plan->switches[i].node;
    if (islessgreater(before->values[id], after->values[id]))
      return id;
  }
  return NO_NODE;
}

/* The rates in a stretch's modes, weighted by the states' adjoints. */
static double weighted_rates(const adjoint *a, const stretch *part,
                             const point *at) {
  const ode_system *system = tape_of(a)->system;
  evaluate(system->graph, tape_of(a)->schedule->varying, at, part->values);
  double sum = 0;
  for (int i = 0; i < system->n_states; i++)
    sum += a->by.state[i] * part->values[system->rates[i]];
  return sum;
}

static void reverse_guard(const adjoint *a, int id, const double *values,
                          double weight, leaf_adjoints *by) {
  const graph *g = tape_of(a)->system->graph;
  a->node_adjoints[g->nodes[id].a] += weight;
  a->node_adjoints[g->nodes[id].b] -= weight;
  reverse_nodes(g, tape_of(a)->schedule->all, values, a->node_adjoints, by);
}

/* Whatever raises a guard brings its switch forward by the rise over the
 * guard's speed, and the new rates then act for that much longer. */
static void retrace_switch(adjoint *a, const stretch *before,
                           const stretch *after) {
  const ode_system *system = tape_of(a)->system;
  const int id = flipped_switch(tape_of(a)->schedule, before, after);
  if (!a->moves[id])
    return;
  const point at = {after->time, after->state, parameters_of(a)};
  aim_accumulators(a, after->first_row);
  const double gain =
      weighted_rates(a, after, &at) - weighted_rates(a, before, &at);
  a->guard.time = 0;
  memset(a->guard.state, 0, (size_t)system->n_states * sizeof(double));
  reverse_guard(a, id, before->values, 1, &a->guard);
  double speed = a->guard.time;
  for (int i = 0; i < system->n_states; i++)
    speed += a->guard.state[i] * before->values[system->rates[i]];
  if (speed != 0)
    reverse_guard(a, id, before->values, gain / speed, &a->by);
}

void adjoint_retrace(adjoint *a, const double *weights) {
  const trail *path = &a->path;
  retrace_outputs(a, weights);
  if (reports_of(a))
    retrace_streams(a);
  for (int i = path->n_stretches - 1, end = path->n_steps; i >= 0; i--) {
    retrace_stretch(a, &path->stretches[i], end);
    if (i > 0)
      retrace_switch(a, &path->stretches[i - 1], &path->stretches[i]);
    end = path->stretches[i].first_step;
  }
  /* Rows at the start hold the initial values themselves. */
  const int held = path->n_stretches > 0 ? path->stretches[0].first_row
                                         : path->solver->request.rows.n_times;
  for (int row = 0; row < held; row++)
    for (int i = 0; i < tape_of(a)->system->n_compartments; i++)
      a->by.state[i] += row_adjoints(a, row)[i];
}
