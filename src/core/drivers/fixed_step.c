#include "fixed_step.h"

#include <math.h>

#include "expansion.h"
#include "fractional_stack.h"

typedef struct {
  const ode_system *model;
  const request *wanted;
  const fixed_inputs *inputs;
  int *slots; /* by switch node */
  double *parameters, *state, *row;
  double *reported; /* how much of each accumulator earlier rows took */
  row_writer rows;
  node_list change_nodes, output_nodes;
  double *values; /* by node */
  int next_switch, next_appointment;
  int first_bare; /* the first row that has no outputs yet */
} march;

/* Sets the modes that are due at `time`, and returns the time of the next. */
static double apply_switches(march *m, double time) {
  for (; m->next_switch < m->inputs->n_switches; m->next_switch++) {
    const log_entry *flip = &m->inputs->switches[m->next_switch];
    if (flip->time > time)
      return flip->time;
    if (m->slots[flip->node] >= 0)
      m->parameters[m->slots[flip->node]] = flip->value;
  }
  return INFINITY;
}

/* Outputs are due before an event changes a parameter. */
static void complete_rows(march *m) {
  const row_writer bare = {.times = m->rows.times + m->first_bare,
                           .n_times = m->rows.next - m->first_bare,
                           .columns = m->rows.columns,
                           .first_row = (size_t)m->first_bare};
  fill_outputs(&bare, m->model, m->output_nodes, m->parameters, m->row,
               m->values);
  m->first_bare = m->rows.next;
}

static outcome fire_events(march *m, double time) {
  const event_rules *rules = &m->model->rules;
  while (appointment_time(rules, m->next_appointment) <= time) {
    const int index = rules->timetable[m->next_appointment++].rule;
    complete_rows(m);
    evaluate(m->model->graph, m->change_nodes,
             &(point){time, m->state, m->parameters}, m->values);
    if (!rule_is_usable(rules, index, m->values))
      return (outcome){STATUS_BAD_CHANGE, time, index, NO_NODE};
    apply_rule(rules, index, m->values, m->state, m->parameters);
  }
  return outcome_at(STATUS_DONE, time);
}

static void write_row(march *m, const double *values) {
  for (int i = 0; i < m->model->n_states; i++) {
    m->rows.columns[i][m->rows.next] = values[i] - m->reported[i];
    if (is_accumulator(m->model, i))
      m->reported[i] = values[i];
  }
  m->rows.next++;
}

static bool wants_residual(const march *m) {
  return m->inputs->findings && m->inputs->findings->wants_residual;
}

static void note_poles(const march *m, const expansion *s, double from,
                       double to) {
  fixed_findings *found = m->inputs->findings;
  for (int i = 0; found && i < m->model->n_states; i++) {
    const rational *r = expansion_rational(s, i);
    found->n_pairs += r ? r->n_pairs : 0;
    for (int j = 0; r && j < r->n_poles && found->n_poles < MAX_POLES; j++) {
      if (from + r->poles[j] > to)
        break;
      found->pole_times[found->n_poles] = from + r->poles[j];
      found->pole_states[found->n_poles++] = i;
    }
  }
}

static outcome take_step(march *m, expansion *s, double from, double to) {
  outcome result = expansion_begin(s, m->parameters, from, m->state);
  if (result.status == STATUS_DONE)
    note_poles(m, s, from, to);
  while (result.status == STATUS_DONE && row_is_due(&m->rows, to)) {
    const double time = m->rows.times[m->rows.next];
    result = expansion_value(s, time, m->row);
    if (wants_residual(m))
      m->inputs->findings->residual +=
          expansion_residual(s, time, m->row, m->model->n_compartments);
    write_row(m, m->row);
  }
  if (result.status != STATUS_DONE)
    return result;
  result = expansion_value(s, to, m->state);
  for (int i = m->model->n_compartments; i < m->model->n_states; i++) {
    m->state[i] -= m->reported[i];
    m->reported[i] = 0;
  }
  return result;
}

/* These have a memory, so one run gives every row. */
static outcome take_fractional_iterates(march *m, const ode_system *frozen,
                                        const fixed_method *method,
                                        const host *h) {
  const point at = {m->wanted->goal.start, m->state, m->parameters};
  double *const *last = NULL;
  const outcome result =
      solve_fractional_stack(frozen, method, &at, m->wanted, h, &last);
  if (result.status != STATUS_DONE)
    return result;
  while (row_is_due(&m->rows, INFINITY)) {
    for (int i = 0; i < m->model->n_states; i++)
      m->row[i] = last[i][m->rows.next];
    write_row(m, m->row);
  }
  complete_rows(m);
  return result;
}

outcome solve_fixed(const ode_system *model, const fixed_method *method,
                    const fixed_inputs *inputs, const request *wanted,
                    const kernel *k, const host *h) {
  graph *g = model->graph;
  const size_t n = (size_t)model->n_states;
  march m = {
      .model = model,
      .wanted = wanted,
      .inputs = inputs,
      .rows = wanted->rows,
      .change_nodes =
          nodes_for(g, model->rules.values, model->rules.n_changes, NODES_ALL),
      .output_nodes = nodes_for(g, model->outputs, model->n_outputs, NODES_ALL),
      .values = NEW(g->memory, double, g->count),
      .slots = graph_no_copies(g),
      .state = arena_grow(g->memory, inputs->initial, n, n, sizeof(double)),
      .row = NEW(g->memory, double, n),
      .reported = NEW(g->memory, double, n)};
  m.slots[0] = -1;
  const ode_system frozen = system_with_frozen_switches(model, m.slots);
  m.parameters =
      arena_grow(g->memory, inputs->parameters, (size_t)model->n_parameters,
                 (size_t)frozen.n_parameters, sizeof(double));
  for (int i = model->n_parameters; i < frozen.n_parameters; i++)
    m.parameters[i] = NAN;
  if (method->kind == METHOD_FRACTIONAL_ITERATES)
    return take_fractional_iterates(&m, &frozen, method, h);
  expansion *s = expansion_new(&frozen, method, k, h);
  if (!s)
    return outcome_at(STATUS_TOO_LARGE, wanted->goal.start);
  /* A residual needs the first step's slope, at the start too. */
  while (!wants_residual(&m) && row_is_due(&m.rows, wanted->goal.start))
    write_row(&m, m.state);
  double time = wanted->goal.start;
  for (int64_t done = 0, taken = 0; time < wanted->goal.end; taken++) {
    const double grid = wanted->goal.start + (double)(done + 1) * method->step;
    outcome result = fire_events(&m, time);
    const double jump =
        fmin(apply_switches(&m, time),
             appointment_time(&model->rules, m.next_appointment));
    const double to = fmin(fmin(grid, jump), wanted->goal.end);
    if (result.status == STATUS_DONE)
      result = take_step(&m, s, time, to);
    if (result.status != STATUS_DONE)
      return result;
    done += to == grid;
    time = to;
    if (taken % 64 == 63)
      h->poll();
  }
  complete_rows(&m);
  return outcome_at(STATUS_DONE, time);
}
