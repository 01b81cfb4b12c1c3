#include "switches.h"

/* More flips than this in a row, with no progress between, are chatter. */
enum { MAX_IDLE_FLIPS = 50 };

/* A guard that moves by fewer of its rounding errors has made no progress. */
static const double IDLE_BANDS = 64;

/* A moment, as a share of the time so far. */
static const double MOMENT = 1e-9;

/* On leaving a slide, a guard may turn back by this share of its next move. */
static const double RELEASE_SLACK = 1e-12;

typedef struct {
  double low, high;
} range;

static const node *switch_node(const instance *x, int index) {
  return &x->system->graph->nodes[x->schedule->switches[index].node];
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

switchboard switches_new(const schedule *plan, run_log *log) {
  const ode_system *system = plan->system;
  arena *memory = system->graph->memory;
  if (plan->n_switches == 0)
    return (switchboard){.log = log};
  const size_t advances =
      (size_t)plan->n_switches * (size_t)system->n_directions;
  return (switchboard){.log = log,
                       .holds = system->slides.count > 0
                                    ? NEW(memory, hold_kind, plan->n_nodes)
                                    : NULL,
                       .guards = NEW(memory, double, plan->n_switches),
                       .new_modes = NEW(memory, double, plan->n_switches),
                       .speeds = NEW(memory, double, plan->n_switches),
                       .slacks = NEW(memory, double, plan->n_switches),
                       .advances = NEW(memory, double, advances)};
}

void switches_begin(switchboard *board, instance *x) {
  board->pending = false;
  board->next_tick = INFINITY;
  for (int i = 0; i < x->schedule->n_switches; i++)
    board->speeds[i] = 0;
  board->idle_flips = board->flips_in_a_row = 0;
  for (int i = 0; board->holds && i < x->schedule->n_switches; i++)
    board->holds[x->schedule->switches[i].node] = HOLD_NONE;
  instance_prepare(x);
  for (int i = 0; i < x->schedule->n_switches; i++)
    log_switch(board->log, x, x->schedule->switches[i].node);
}

static void remember_guards(const switchboard *board, const instance *x) {
  for (int i = 0; i < x->schedule->n_switches; i++) {
    board->guards[i] = guard_value(switch_node(x, i), x->values);
    board->slacks[i] = 0;
  }
}

void switches_remember(switchboard *board, instance *x) {
  instance_evaluate(x, x->time, x->state);
  remember_guards(board, x);
}

void switches_allow_rounding(switchboard *board, instance *x) {
  const schedule *plan = x->schedule;
  if (plan->n_switches == 0)
    return;
  evaluate_magnitudes(x->system->graph, plan->all, x->values, x->magnitudes);
  for (int i = 0; i < plan->n_switches; i++) {
    const node *n = switch_node(x, i);
    const double band = noise_band(x->magnitudes[n->a], x->magnitudes[n->b], 0);
    board->slacks[i] = isfinite(band) ? 4 * band : 0;
  }
}

/* The values must be fresh. */
static double next_tick(const switchboard *board, const instance *x) {
  double wait = INFINITY;
  for (int i = 0; i < x->schedule->n_switches; i++) {
    const double speed = board->speeds[i];
    if (speed == 0)
      continue;
    const range valid = mode_range(x->system->graph, switch_node(x, i),
                                   x->values[x->schedule->switches[i].node]);
    const double own =
        ((speed > 0 ? valid.high : valid.low) - board->guards[i]) / speed;
    wait = own < wait ? own : wait;
  }
  return x->time + wait;
}

/* `nodes` hold every switch, and all that they need that may have changed. */
static void settle_among(switchboard *board, instance *x, node_list nodes) {
  const schedule *plan = x->schedule;
  const graph *g = plan->system->graph;
  const point at = instance_point(x);
  node_list part = {nodes.ids, 0};
  for (int i = 0; i < plan->n_switches; i++) {
    const int id = plan->switches[i].node;
    while (part.ids[part.count] != id)
      part.count++;
    evaluate(g, part, &at, x->values);
    part = (node_list){part.ids + part.count + 1, 0};
    const double guard = guard_value(&g->nodes[id], x->values);
    const bool stayed = guard == board->guards[i] ||
                        fabs(guard - board->guards[i]) <= board->slacks[i];
    board->guards[i] = guard;
    if (stayed && !isnan(x->values[id]))
      continue;
    if (board->holds)
      board->holds[id] = HOLD_NONE;
    const double before = x->values[id];
    evaluate(g, (node_list){part.ids - 1, 1}, &at, x->values);
    board->new_modes[i] = NAN;
    if (x->values[id] != before)
      log_switch(board->log, x, id);
  }
  part.count = nodes.count - (int)(part.ids - nodes.ids);
  evaluate(g, part, &at, x->values);
  board->next_tick = next_tick(board, x);
}

void switches_settle(switchboard *board, instance *x) {
  settle_among(board, x, x->schedule->all);
}

bool switch_rests(const switchboard *board, const instance *x, int index,
                  double share) {
  const int id = x->schedule->switches[index].node;
  const node *n = switch_node(x, index);
  const range valid = mode_range(x->system->graph, n, x->values[id]);
  const double guard = guard_value(n, x->values);
  const double gap = fmin(fabs(guard - valid.low), fabs(guard - valid.high));
  return hold_on(board, id) == HOLD_NONE && isfinite(gap) &&
         gap <= share * (x->magnitudes[n->a] + x->magnitudes[n->b]);
}

bool switches_passed(const switchboard *board, const instance *x) {
  const schedule *plan = x->schedule;
  for (int i = 0; i < plan->n_switches; i++) {
    const node *n = switch_node(x, i);
    if (hold_on(board, plan->switches[i].node) == HOLD_FIRM)
      continue;
    const range valid =
        mode_range(plan->system->graph, n, x->values[plan->switches[i].node]);
    const double guard = guard_value(n, x->values);
    const double band = 4 * noise_band(x->values[n->a], x->values[n->b], guard);
    if (guard > fmax(valid.high, board->guards[i]) + band ||
        guard < fmin(valid.low, board->guards[i]) - band)
      return true;
  }
  return false;
}

static polynomial operand(const instance *x, const step *s, int watched,
                          int id) {
  return watched != NOT_WATCHED ? watched_polynomial(s, watched)
                                : polynomial_from(&x->values[id], 1, 0);
}

typedef struct {
  double at; /* in units, or -1 for none */
  double mode;
  int index;
  double reach, band; /* how far the guard moved, and its own rounding error */
} departure;

/* Only a rise past `slack` counts, but it counts from where it passed 0. */
static double first_rise_past(polynomial *excess, double slack, double length) {
  const double start = excess->a[0];
  excess->a[0] = start - slack;
  const double at = polynomial_first_rise(excess, 0, length);
  excess->a[0] = start;
  return slack > 0 && at > 0 && polynomial_value(excess, at / 2) < 0
             ? polynomial_root(excess, at / 2, at)
             : at;
}

static departure first_departure(const switchboard *board, const instance *x,
                                 const step *s, int index, double length) {
  const switch_site *sw = &x->schedule->switches[index];
  const node *n = switch_node(x, index);
  const hold_kind hold = hold_on(board, sw->node);
  if (hold == HOLD_FIRM)
    return (departure){.at = -1};
  const double mode = x->values[sw->node];
  const range valid = mode_range(x->system->graph, n, mode);
  const polynomial left = operand(x, s, sw->left, n->a);
  const polynomial right = operand(x, s, sw->right, n->b);
  const bool is_straight = left.degree <= 1 && right.degree <= 1;
  board->speeds[index] = is_straight ? ((left.degree > 0 ? left.a[1] : 0) -
                                        (right.degree > 0 ? right.a[1] : 0)) /
                                           step_unit(s)
                                     : 0;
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
    const double slack = hold == HOLD_RELEASED
                             ? RELEASE_SLACK * polynomial_reach(&excess, length)
                             : 0;
    const double inside = fmin(excess.a[0] - sign * threshold, 0);
    const bool leaving = n->op == OP_LESS && inside == 0 && excess.degree > 0 &&
                         excess.a[1] * length > 1e6 * (band + slack);
    excess.a[0] = inside - band;
    const double at = leaving ? 0 : first_rise_past(&excess, slack, length);
    if (at >= 0 && (first.at < 0 || at < first.at))
      first = (departure){at, n->op == OP_LESS ? 1 - mode : mode + sign, index,
                          polynomial_reach(&excess, at), band + slack};
  }
  return first;
}

/* Whether the guard never got clear of its threshold. A difference, as in
 * `x - level > 0`, hides the size of its terms. Finding that costs an
 * evaluation, so it waits for a run of flips. */
static bool is_idle(switchboard *board, const instance *x, const departure *d) {
  const node *n = switch_node(x, d->index);
  board->flips_in_a_row = n->depends & ON_STATE ? board->flips_in_a_row + 1 : 0;
  if (d->reach <= IDLE_BANDS * d->band)
    return true;
  if (board->flips_in_a_row <= MAX_IDLE_FLIPS)
    return false;
  evaluate_magnitudes(x->system->graph, x->schedule->all, x->values,
                      x->magnitudes);
  const double band = noise_band(x->magnitudes[n->a], x->magnitudes[n->b], 0);
  return isfinite(band) && d->reach <= IDLE_BANDS * band;
}

void switches_locate(switchboard *board, const instance *x, step *s,
                     bool looks_past) {
  const int count = x->schedule->n_switches;
  const double time = x->time, unit = step_unit(s);
  const double length = step_length(s);
  const double margin =
      looks_past ? 64 * DBL_EPSILON * (fabs(s->end) / unit + length) : 0;
  departure first = {.at = -1};
  for (int i = 0; i < count; i++) {
    const departure next = first_departure(board, x, s, i, length + margin);
    board->guards[i] = next.at;
    board->new_modes[i] = next.mode;
    if (next.at >= 0 && (first.at < 0 || next.at < first.at))
      first = next;
  }
  board->pending = first.at >= 0;
  if (!board->pending)
    return;
  /* Switches that coincide but for rounding flip together. */
  const double together =
      first.at * (1 + 1e-13) + 16 * DBL_EPSILON * fabs(time) / unit;
  double at = first.at;
  for (int i = 0; i < count; i++) {
    if (board->guards[i] < 0 || board->guards[i] > together)
      board->new_modes[i] = NAN;
    else
      at = fmax(at, board->guards[i]);
  }
  /* Where a supply starts from 0, neither mode moves the guard at first, and
   * there is no share to slide with. A moment later there is. */
  if (board->holds && board->idle_flips == MAX_IDLE_FLIPS / 2)
    at = fmax(at, fmin(length, MOMENT * (fabs(time) / unit + length)));
  if (!looks_past || at < length - margin)
    set_step_end(s, time_within(s, at), at);
  board->idle_flips =
      is_idle(board, x, &first) || s->end == time ? board->idle_flips + 1 : 0;
}

/* `S > 0` should leave S at 0 exactly, not a rounding error below it. */
static void snap_to_threshold(instance *x, const step *s, int id) {
  const graph *g = x->system->graph;
  const level_test test = state_against_level(g, id);
  if (test.state >= 0) {
    x->state[test.state] = x->values[test.level];
    return;
  }
  /* So should `S / N > 0`, where the state is known by how little is left. */
  for (int i = 0;
       g->nodes[id].depends & ON_STATE && i < x->system->n_compartments; i++) {
    if (x->state[i] < 0 && -x->state[i] <= step_rounding(s, i))
      x->state[i] = 0;
  }
}

double switch_find_advances(switchboard *board, const instance *x,
                            const step *s, int index) {
  double *advances = switch_advances(board, x, index);
  const ode_system *system = x->system;
  const switch_site *sw = &x->schedule->switches[index];
  const node *n = switch_node(x, index);
  const polynomial left = operand(x, s, sw->left, n->a);
  const polynomial right = operand(x, s, sw->right, n->b);
  const polynomial left_slope = polynomial_slope(&left);
  const polynomial right_slope = polynomial_slope(&right);
  const double length = step_length(s);
  const double speed = (polynomial_value(&left_slope, length) -
                        polynomial_value(&right_slope, length)) /
                       step_unit(s);
  for (int d = 0; d < system->n_directions; d++) {
    const int *tangents = system->tangents[d];
    const double push = x->values[tangents[n->a]] - x->values[tangents[n->b]];
    advances[d] = speed == 0 ? 0 : push / speed;
  }
  return speed;
}

bool switch_stays_put(const instance *x, int index) {
  const node *n = switch_node(x, index);
  for (int d = 0; d < x->system->n_directions; d++)
    if (x->system->tangents[d][n->a] != 0 || x->system->tangents[d][n->b] != 0)
      return false;
  return true;
}

void switches_arrive(switchboard *board, instance *x, const step *s) {
  const schedule *plan = x->schedule;
  const bool chatters =
      board->idle_flips > MAX_IDLE_FLIPS + 2 * plan->n_switches;
  for (int i = 0; i < plan->n_switches; i++) {
    if (isnan(board->new_modes[i]))
      continue;
    snap_to_threshold(x, s, plan->switches[i].node);
    if (chatters && is_running(x))
      instance_end(x, STATUS_CHATTERING, NO_STATE, plan->switches[i].node);
  }
  if (x->system->n_directions == 0 || board->is_given_advances)
    return;
  /* All first, since each flip changes the sensitivities. */
  bool is_fresh = false;
  for (int i = 0; i < plan->n_switches; i++) {
    if (isnan(board->new_modes[i]))
      continue;
    if (!is_fresh && !switch_stays_put(x, i)) {
      instance_evaluate(x, x->time, x->state);
      is_fresh = true;
    }
    switch_find_advances(board, x, s, i);
  }
}

bool flips_on_threshold(const switchboard *board, const instance *x,
                        int index) {
  const double mode = board->new_modes[index];
  return switch_node(x, index)->op == OP_LESS
             ? mode == 0
             : mode > x->values[x->schedule->switches[index].node];
}

static void enter_new_mode(const switchboard *board, instance *x, int index) {
  const int id = x->schedule->switches[index].node;
  x->values[id] = board->new_modes[index];
  board->new_modes[index] = NAN;
  log_switch(board->log, x, id);
}

void switches_flip(switchboard *board, instance *x, int index) {
  enter_new_mode(board, x, index);
  switches_settle(board, x);
}

void switches_flip_modes(switchboard *board, instance *x, int index) {
  const point at = instance_point(x);
  instance_recall(x, x->time);
  evaluate(x->system->graph, x->schedule->guards, &at, x->values);
  remember_guards(board, x);
  enter_new_mode(board, x, index);
  settle_among(board, x, x->schedule->modal);
}
