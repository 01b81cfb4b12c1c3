#include "triggers.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* An instant, as a share of the run's span. */
static const double INSTANT_SHARE = 1e-10;

/* Gaps shrink steadily while each ratio of two is within this factor of the
 * last. They pile up once the rest would sum to this share of those so far. */
static const double RATIO_SPREAD = 2, REMAINING_SHARE = 1e-4;

enum { MAX_AT_ONCE = 10 };

static const event_rules *rules_of(const trigger_board *board) {
  return &board->model->system->rules;
}

trigger_board triggers_new(instance *x, firing_detail detail) {
  const event_rules *rules = &x->system->rules;
  arena *memory = x->system->graph->memory;
  if (rules->n_rules == 0)
    return (trigger_board){.model = x};
  const size_t advances =
      (size_t)rules->n_triggers * (size_t)x->system->n_directions;
  return (trigger_board){.model = x,
                         .triggers =
                             NEW(memory, trigger_state, rules->n_triggers),
                         .rules = NEW(memory, rule_state, rules->n_rules),
                         .advances = NEW(memory, double, advances),
                         .log = {.detail = detail}};
}

void triggers_begin(trigger_board *board, double end) {
  const event_rules *rules = rules_of(board);
  const double start = board->model->time;
  board->end = end;
  board->instant = INSTANT_SHARE * (end - start) +
                   64 * DBL_EPSILON * fmax(fabs(start), fabs(end));
  board->next_appointment = board->n_triggered = board->log.count = 0;
  for (int i = 0; i < rules->n_rules; i++)
    board->rules[i] =
        (rule_state){.due_by = NO_TRIGGER, .last = NAN, .gap = NAN};
  triggers_notice(board, NULL);
  for (int i = 0; i < rules->n_triggers; i++) {
    board->triggers[i].was =
        board->triggers[i].is && !board->triggers[i].starts_armed;
    board->triggers[i].fired_at = start;
  }
}

void triggers_notice(trigger_board *board, const double *advances) {
  const event_rules *rules = rules_of(board);
  instance *x = board->model;
  const int n = x->system->n_directions;
  for (int i = 0; i < rules->n_triggers; i++) {
    const double value = x->values[rules->conditions[i]];
    if (isnan(value) && is_running(x))
      instance_end(x, STATUS_BAD_CONDITION, rules->triggers[i].rule, NO_NODE);
    if ((value != 0) == board->triggers[i].is)
      continue;
    board->triggers[i].is = value != 0;
    for (int d = 0; d < n; d++)
      board->advances[(ptrdiff_t)i * n + d] = advances ? advances[d] : 0;
  }
}

void triggers_latch(trigger_board *board, bool by_event) {
  const event_rules *rules = rules_of(board);
  const double time = board->model->time;
  for (int i = 0; i < rules->n_triggers; i++) {
    trigger_state *state = &board->triggers[i];
    if (state->is == state->was)
      continue;
    state->was = state->is;
    const bool fires =
        rules->triggers[i].crossing
            ? !by_event && time - state->fired_at > board->instant
            : state->is;
    if (!fires)
      continue;
    state->fired_at = time;
    rule_state *due = &board->rules[rules->triggers[i].rule];
    if (due->due_by == NO_TRIGGER)
      due->due_by = i;
  }
}

/* Firings pile up at one instant, or with gaps that shrink like those of a
 * bouncing ball. The latter must be seen before rounding hides the bounces. */
static bool piles_up(const trigger_board *board, rule_state *r) {
  const double time = board->model->time, gap = time - r->last;
  const double ratio = gap / r->gap;
  const bool is_steady = ratio < 1 && r->ratio < 1 &&
                         ratio < RATIO_SPREAD * r->ratio &&
                         r->ratio < RATIO_SPREAD * ratio;
  if (!is_steady)
    r->shrinking_since = r->last - r->gap;
  r->at_once = gap <= board->instant ? r->at_once + 1 : 0;
  r->last = time;
  r->gap = gap;
  r->ratio = ratio;
  const double rest = is_steady ? gap * ratio / (1 - ratio) : INFINITY;
  return r->at_once >= MAX_AT_ONCE ||
         (rest < REMAINING_SHARE * (time - r->shrinking_since) &&
          time + rest < board->end);
}

int triggers_take(trigger_board *board) {
  const event_rules *rules = rules_of(board);
  for (int i = 0; i < rules->n_triggers && is_running(board->model); i++) {
    const int index = rules->triggers[i].rule;
    rule_state *r = &board->rules[index];
    if (r->due_by != i)
      continue;
    r->due_by = NO_TRIGGER;
    if (!piles_up(board, r) && ++board->n_triggered <= MAX_FIRINGS)
      return i;
    instance_end(board->model, STATUS_PILE_UP, index, NO_NODE);
  }
  return NO_TRIGGER;
}

double next_appointment_time(const trigger_board *board) {
  return appointment_time(rules_of(board), board->next_appointment);
}

void log_firing(trigger_board *board, int fired, int by) {
  firing_log *log = &board->log;
  const instance *x = board->model;
  arena *memory = x->system->graph->memory;
  if (log->detail == KEEP_NOTHING)
    return;
  if (log->detail == KEEP_STATES) {
    const size_t n = (size_t)x->system->n_compartments;
    log->states =
        with_room_for_one(memory, log->states, log->count, n * sizeof(double));
    memcpy(log->states + (size_t)log->count * n, x->state, n * sizeof(double));
  }
  log->entries =
      with_room_for_one(memory, log->entries, log->count, sizeof(firing));
  log->entries[log->count++] = (firing){x->time, fired, by};
}
