/* If a direction brings a jump forward by a time a, the states' sensitivities
 * jump by a times the change in the rates. A state that an event sets takes the
 * total derivative of its new value instead, at the moving time of the event
 * (Galan, Feehery and Barton 1999, Appl. Numer. Math. 31). */
#include "jumps.h"

jumper jumps_new(instance *x, switchboard *switches, delay_line delays,
                 firing_detail detail) {
  const ode_system *system = x->system;
  arena *memory = system->graph->memory;
  jumper j = {.model = x,
              .switches = switches,
              .triggers = triggers_new(x, detail),
              .delays = delays};
  if (system->n_directions > 0) {
    j.old_rates = NEW(memory, double, system->block_size);
    j.advances = NEW(memory, double, system->n_directions);
  }
  if (system->rules.n_rules > 0 || system->n_hidden > 0) {
    j.moved = NEW(memory, double, system->n_states);
    j.spare = NEW(memory, double, x->schedule->n_nodes);
  }
  if (system->slides.count > 0)
    j.slides = slides_new(x, switches);
  return j;
}

static void fire_triggered(jumper *j, bool by_event);

void jumps_begin(jumper *j, const step_goal *goal) {
  instance *x = j->model;
  j->stopped = false;
  j->beyond_modes = true;
  slides_begin(&j->slides);
  instance_reset_hidden(x);
  if (x->history)
    delays_reset(&j->delays);
  switches_begin(j->switches, x);
  if (x->history)
    delays_begin(&j->delays, goal);
  if (x->system->rules.n_rules > 0)
    triggers_begin(&j->triggers, goal->end);
  fire_triggered(j, true);
}

static void before_jump(jumper *j) {
  const instance *x = j->model;
  j->beyond_modes = true;
  switches_remember(j->switches, j->model);
  for (int i = 0; j->old_rates && i < x->system->block_size; i++)
    j->old_rates[i] = x->values[x->system->rates[i]];
}

/* The switches must have settled. `advances` is NULL at a fixed time. */
static void after_jump(jumper *j, int order, const double *advances) {
  instance *x = j->model;
  const ode_system *system = x->system;
  const int n = system->block_size;
  slides_review(&j->slides);
  for (int d = 0; advances && d < system->n_directions; d++)
    for (int i = 0; advances[d] != 0 && i < n; i++)
      x->state[(d + 1) * n + i] +=
          (x->values[system->rates[i]] - j->old_rates[i]) * advances[d];
  triggers_notice(&j->triggers, advances);
  if (x->history)
    delays_note_break(&j->delays, order, advances);
}

/* Evaluates every change, with sensitivities that follow the moving time. */
static void read_changes(jumper *j, const double *advances) {
  const instance *x = j->model;
  const ode_system *system = x->system;
  const int n = system->block_size;
  memcpy(j->moved, x->state, (size_t)system->n_states * sizeof(double));
  for (int d = 0; advances && d < system->n_directions; d++)
    for (int i = 0; advances[d] != 0 && i < n; i++)
      j->moved[(d + 1) * n + i] -= j->old_rates[i] * advances[d];
  const point at = {x->time, j->moved, x->parameters};
  evaluate(system->graph, x->schedule->changes, &at, j->spare);
}

static void write_change(jumper *j, int index, const double *advances) {
  const instance *x = j->model;
  const ode_system *system = x->system;
  const event_rules *rules = &system->rules;
  const place target = rules->changes[index];
  const int value = rules->values[index];
  double *held = instance_place(x, target);
  *held =
      kept_part(rules, index, *held) + rules->amounts[index] + j->spare[value];
  for (int d = 0; d < system->n_directions; d++) {
    double tangent = j->spare[system->tangents[d][value]];
    if (advances && advances[d] != 0)
      tangent -= j->spare[rules->paces[index]] * advances[d];
    double *own = target.is_slot
                      ? &x->parameters[rules->tangent_slots[index] + d]
                      : &x->state[(d + 1) * system->block_size + target.index];
    *own = kept_part(rules, index, *own) + tangent;
  }
  /* The old rate of what it replaces is in that tangent already. */
  if (j->old_rates && !target.is_slot)
    j->old_rates[target.index] =
        kept_part(rules, index, j->old_rates[target.index]);
}

static void fire(jumper *j, int index, int by) {
  instance *x = j->model;
  const rule *fired = &x->system->rules.rules[index];
  const double *advances =
      by == NO_TRIGGER
          ? NULL
          : j->triggers.advances + (ptrdiff_t)by * x->system->n_directions;
  log_firing(&j->triggers, index, by);
  before_jump(j);
  switches_allow_rounding(j->switches, x);
  read_changes(j, advances);
  if (!rule_is_usable(&x->system->rules, index, j->spare)) {
    instance_end(x, STATUS_BAD_CHANGE, index, NO_NODE);
    return;
  }
  for (int i = fired->first; i < fired->first + fired->count; i++)
    write_change(j, i, advances);
  switches_settle(j->switches, x);
  after_jump(j, BREAK_JUMP, advances);
  j->stopped = fired->stops;
}

static void fire_triggered(jumper *j, bool by_event) {
  const event_rules *rules = &j->model->system->rules;
  for (; rules->n_triggers > 0 && !j->stopped; by_event = true) {
    triggers_latch(&j->triggers, by_event);
    const int by = triggers_take(&j->triggers);
    if (by == NO_TRIGGER)
      return;
    fire(j, rules->triggers[by].rule, by);
  }
}

static void flip(jumper *j, int index) {
  instance *x = j->model;
  const int id = x->schedule->switches[index].node;
  const double old_mode = x->values[id];
  if (x->system->slides.count == 0 && switch_stays_put(x, index)) {
    switches_flip_modes(j->switches, x, index);
  } else {
    before_jump(j);
    switches_flip(j->switches, x, index);
    slides_touch(&j->slides, id, old_mode);
  }
  after_jump(j, BREAK_CORNER, switch_advances(j->switches, x, index));
}

/* First come the flips that hold on the threshold itself, where `I == 100` is
 * true. If an event fires there, it may turn the solution back, so the rest are
 * left for the next step to find. */
void jump_at_switches(jumper *j, const step *s) {
  instance *x = j->model;
  const int count = x->schedule->n_switches, fired = j->triggers.n_triggered;
  switches_arrive(j->switches, x, s);
  if (x->system->rules.n_triggers > 0) {
    for (int i = 0; i < count && is_running(x); i++)
      if (flips_on_threshold(j->switches, x, i))
        flip(j, i);
    fire_triggered(j, false);
    if (j->triggers.n_triggered > fired)
      return;
  }
  for (int i = 0; i < count && is_running(x); i++)
    if (!isnan(j->switches->new_modes[i]))
      flip(j, i);
  fire_triggered(j, false);
}

void jump_at_times(jumper *j) {
  instance *x = j->model;
  trigger_board *board = &j->triggers;
  const appointment *timetable = x->system->rules.timetable;
  while (next_appointment_time(board) <= x->time && is_running(x) &&
         !j->stopped)
    fire(j, timetable[board->next_appointment++].rule, NO_TRIGGER);
  fire_triggered(j, true);
}

void jump_in_past(jumper *j, int delay) {
  instance *x = j->model;
  before_jump(j);
  delays_pass_jump(&j->delays, delay, j->advances);
  instance_recall(x, x->time);
  switches_settle(j->switches, x);
  after_jump(j, BREAK_CORNER, j->advances);
  fire_triggered(j, false);
}
