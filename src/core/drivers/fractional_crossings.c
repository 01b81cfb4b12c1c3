#include "fractional_crossings.h"

/* A guard's noise, in tolerances. */
static const double NOISE = 8;

/* For this many of the shortest steps, rounding alone moves a guard. */
static const double HELD_STEPS = 64;

static bool has_crossings(const instance *x) {
  return x->schedule->n_switches > 0 && x->system->n_directions > 0;
}

crossing_list crossings_new(timeline *line, double rtol) {
  const instance *x = line->model;
  arena *memory = x->system->graph->memory;
  line->switches.is_given_advances = true;
  if (has_crossings(x))
    line->switches.holds = NEW(memory, hold_kind, x->schedule->n_nodes);
  return (crossing_list){line, rtol,
                         NEW(memory, crossing, x->schedule->n_switches)};
}

void crossings_begin(crossing_list *list) {
  for (int i = 0; i < list->line->model->schedule->n_switches; i++)
    list->switches[i] = (crossing){.held_until = -INFINITY};
}

static const node *switch_node(const instance *x, int index) {
  return &x->system->graph->nodes[x->schedule->switches[index].node];
}

static void find_crossing(crossing_list *list, int index) {
  timeline *line = list->line;
  const instance *x = line->model;
  const node *n = switch_node(x, index);
  const double speed =
      switch_find_advances(&line->switches, x, line->step, index);
  const double size = x->magnitudes[n->a] + x->magnitudes[n->b] +
                      fabs(speed) * step_unit(line->step);
  crossing *c = &list->switches[index];
  *c = (crossing){true, guard_value(n, x->values), NOISE * list->rtol * size,
                  speed, c->held_until};
}

/* A guard at rest, as in `R > 0`, can only be set off by another's flip. */
static void find_crossings(crossing_list *list, int cause) {
  switchboard *board = &list->line->switches;
  instance *x = list->line->model;
  evaluate_magnitudes(x->system->graph, x->schedule->all, x->values,
                      x->magnitudes);
  find_crossing(list, cause);
  for (int i = 0; i < x->schedule->n_switches; i++) {
    if (!list->switches[i].is_known)
      find_crossing(list, i);
    if (i != cause && list->switches[i].speed == 0)
      memcpy(switch_advances(board, x, i), switch_advances(board, x, cause),
             (size_t)x->system->n_directions * sizeof(double));
  }
}

void crossings_follow(crossing_list *list) {
  timeline *line = list->line;
  instance *x = line->model;
  if (!has_crossings(x))
    return;
  const double end = line->step->end;
  for (int i = 0; i < x->system->n_states; i++)
    line->scratch[i] = *end_value(line->step, i);
  instance_evaluate(x, end, line->scratch);
  int cause = -1;
  for (int i = 0; i < x->schedule->n_switches; i++) {
    crossing *c = &list->switches[i];
    const double guard = guard_value(switch_node(x, i), x->values);
    c->is_known &= fabs(guard - c->guard) <= c->band;
    if (line->switches.pending && !isnan(line->switches.new_modes[i])) {
      c->held_until = end + HELD_STEPS * shortest_step(end);
      cause = c->is_known ? cause : i;
    }
    switch_hold(&line->switches, x->schedule->switches[i].node,
                end < c->held_until ? HOLD_FIRM : HOLD_NONE);
  }
  if (cause >= 0)
    find_crossings(list, cause);
}
