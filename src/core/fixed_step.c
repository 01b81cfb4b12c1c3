#include "fixed_step.h"

#include <math.h>

#include "record.h"
#include "stepper.h"

typedef struct {
  const ode_system *model;
  const request *wanted;
  const fixed_inputs *inputs;
  int *slots; /* by switch node */
  double *parameters, *state, *row;
  double *reported; /* how much of each accumulator earlier rows took */
  int next_row, next_event, next_switch;
} march;

/* Applies what is due at `time`, and returns the time of the next jump. */
static double apply_jumps(march *m, double time) {
  const request *wanted = m->wanted;
  double next = wanted->end;
  for (; m->next_switch < m->inputs->n_switches; m->next_switch++) {
    const log_entry *flip = &m->inputs->switches[m->next_switch];
    if (flip->time > time) {
      next = fmin(next, flip->time);
      break;
    }
    if (m->slots[flip->node] >= 0)
      m->parameters[m->slots[flip->node]] = flip->value;
  }
  for (; m->next_event < wanted->n_events; m->next_event++) {
    const event *e = &wanted->events[m->next_event];
    if (e->time > time)
      return fmin(next, e->time);
    m->state[e->state] = event_result(e, m->state[e->state]);
  }
  return next;
}

static void write_row(march *m, const double *values) {
  for (int i = 0; i < m->model->n_states; i++) {
    m->wanted->columns[i][m->next_row] = values[i] - m->reported[i];
    if (is_accumulator(m->model, i))
      m->reported[i] = values[i];
  }
  m->next_row++;
}

static bool row_is_due(const march *m, double time) {
  return m->next_row < m->wanted->n_times &&
         m->wanted->times[m->next_row] <= time;
}

static outcome take_step(march *m, stepper *s, double from, double to) {
  outcome result = stepper_begin(s, m->parameters, from, m->state);
  while (result.status == STATUS_DONE && row_is_due(m, to)) {
    result = stepper_value(s, m->wanted->times[m->next_row], m->row);
    write_row(m, m->row);
  }
  if (result.status != STATUS_DONE)
    return result;
  result = stepper_value(s, to, m->state);
  for (int i = m->model->n_compartments; i < m->model->n_states; i++) {
    m->state[i] -= m->reported[i];
    m->reported[i] = 0;
  }
  return result;
}

outcome solve_fixed(const ode_system *model, const fixed_method *method,
                    const fixed_inputs *inputs, const request *wanted,
                    const kernel *k, const host *h) {
  graph *g = model->graph;
  const size_t n = (size_t)model->n_states;
  march m = {.model = model,
             .wanted = wanted,
             .inputs = inputs,
             .slots = graph_no_copies(g),
             .state =
                 arena_grow(g->memory, inputs->initial, n, n, sizeof(double)),
             .row = NEW(g->memory, double, n),
             .reported = NEW(g->memory, double, n)};
  m.slots[0] = -1;
  const ode_system frozen = system_with_frozen_switches(model, m.slots);
  m.parameters =
      arena_grow(g->memory, inputs->parameters, (size_t)model->n_parameters,
                 (size_t)frozen.n_parameters, sizeof(double));
  for (int i = model->n_parameters; i < frozen.n_parameters; i++)
    m.parameters[i] = NAN;
  stepper *s = stepper_new(&frozen, method, k, h);
  if (!s)
    return (outcome){STATUS_TOO_LARGE, wanted->start, -1, 0};
  while (row_is_due(&m, wanted->start))
    write_row(&m, m.state);
  double time = wanted->start;
  for (int64_t done = 0, taken = 0; time < wanted->end; taken++) {
    const double grid = wanted->start + (double)(done + 1) * method->step;
    const double to = fmin(grid, apply_jumps(&m, time));
    const outcome result = take_step(&m, s, time, to);
    if (result.status != STATUS_DONE)
      return result;
    done += to == grid;
    time = to;
    if (taken % 64 == 63)
      h->poll();
  }
  fill_outputs(model, nodes_for(g, model->outputs, model->n_outputs, NODES_ALL),
               wanted, 0, inputs->parameters, m.row,
               NEW(g->memory, double, g->count));
  return (outcome){STATUS_DONE, time, -1, 0};
}
