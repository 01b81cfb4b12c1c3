#include "singularity.h"

enum { MAX_RESCUES = 60 };

/* A forced step's length, as a share of the time at which it is taken. */
static const double RESCUE_SHARE = 1e-13;

/* It may move sensitivities by this share of the largest. */
static const double MOST_RESCUED_CHANGE = 1e-7;

/* Coefficients overflow when the unit is far too long. It then shrinks by this
 * factor, down to the least share of the whole span. */
static const double UNIT_SHRINKAGE = 1e-6, LEAST_UNIT_SHARE = 1e-60;

/* Whether the base of a fractional power is within `span` of reaching 0. */
static bool at_branch_point(const taylor_lane *lane, double span) {
  const tape *t = lane->work->tape;
  const step *s = lane->step;
  for (int i = 0; i < t->n_instructions; i++) {
    const instruction *in = &t->program[i];
    if (!in->is_power && (in->code != TAPE_POWER ||
                          !(lane->model->values[t->weight_nodes[in->c]] > 0)))
      continue;
    const double *base = series_at(s, in->is_power ? in->base : in->a);
    const double speed = fabs(coefficient(s, base, 1)) / step_unit(s);
    if (fabs(base[0]) <= speed * span)
      return true;
  }
  return false;
}

/* As 1 / (1 + K / I) has at I = 0, where the rate itself is finite. */
static bool has_infinite_part(const taylor_lane *lane) {
  const tape *t = lane->work->tape;
  for (int i = 0; i < t->n_instructions; i++)
    if (isinf(*series_at(lane->step, t->program[i].out)))
      return true;
  return false;
}

/* Rounding can put a base just below 0. False if that is not all that is wrong.
 */
static bool evaluate_at_branch_point(instance *x, double time,
                                     const double *state) {
  const ode_system *system = x->system;
  const point at = {time, state, x->parameters};
  evaluate_clamped(system->graph, x->schedule->varying, &at, x->values);
  for (int i = 0; i < system->n_states; i++)
    if (!isfinite(x->values[system->rates[i]]) ||
        !(fabs(state[i]) < HUGE_STATE))
      return false;
  return true;
}

/* Keeps only the slopes, in units of `span`, so that switches can be found. */
static void make_linear(step *s, double span) {
  const ptrdiff_t gap = spacing(s);
  for (int series = 0; series < s->batch->n_series; series++) {
    double *c = series_at(s, series);
    c[gap] = isfinite(c[gap]) ? c[gap] * (span / step_unit(s)) : 0;
    for (int k = 2; k <= s->batch->degree; k++)
      c[k * gap] = 0;
  }
  set_step_unit(s, span);
}

/* A state that the step would take below 0 has died out. */
static double euler_step(const instance *x, int state, double span) {
  const double now = x->state[state];
  const double next = now + span * x->values[x->system->rates[state]];
  return now > 0 && next < 0 && state < x->system->block_size ? 0 : next;
}

/* Where a state leaves 0, a sensitivity's rate can start infinite and still
 * have a small integral. So it is read at the end of the step, once each state
 * that others feed has left 0 as well. False if the integral is not small. */
static bool move_sensitivities(instance *x, double end, double *next) {
  const int own = x->system->block_size;
  const double span = end - x->time;
  for (bool has_left = true; has_left;) {
    if (!evaluate_at_branch_point(x, end, next))
      return false;
    has_left = false;
    for (int i = 0; i < own; i++) {
      if (x->state[i] == 0 && next[i] == 0) {
        next[i] = euler_step(x, i, span);
        has_left |= next[i] != 0;
      }
    }
  }
  double largest = 1, moved = 0;
  for (int i = own; i < x->system->n_states; i++) {
    next[i] = euler_step(x, i, span);
    largest = fmax(largest, fabs(x->state[i]));
    if (x->state[i] != 0)
      moved = fmax(moved, fabs(next[i] - x->state[i]));
  }
  return moved <= MOST_RESCUED_CHANGE * largest;
}

/* sqrt(I) has no series at I = 0, but stays small there, so one minute Euler
 * step passes the point. */
static bool rescue(taylor_lane *lane) {
  instance *x = lane->model;
  step *s = lane->step;
  const ode_system *system = x->system;
  const double time = x->time;
  const double scale = fmax(fabs(time), 1e-9 * (s->stop - time));
  const double end = fmin(time + RESCUE_SHARE * scale + 1e-270, s->stop);
  if (lane->rescues >= MAX_RESCUES ||
      !(at_branch_point(lane, 1e-12 * scale) || has_infinite_part(lane)) ||
      !evaluate_at_branch_point(x, time, x->state))
    return false;
  double *next = lane->scratch;
  for (int i = 0; i < system->n_states; i++)
    next[i] =
        i < system->block_size ? euler_step(x, i, end - time) : x->state[i];
  if (system->n_directions > 0 && !move_sensitivities(x, end, next))
    return false;
  lane->rescues++;
  make_linear(s, end - time);
  for (int i = 0; i < system->n_states; i++) {
    series_at(s, i)[spacing(s)] = next[i] - x->state[i];
    *end_value(s, i) = next[i];
    *step_summits(s, i) = 0;
  }
  set_step_end(s, end, 1);
  return true;
}

/* The state whose rate changes fastest for its size. */
static int roughest_state(const taylor_lane *lane) {
  int roughest = 0;
  double most = -1;
  for (int i = 0; i < lane->model->system->block_size; i++) {
    const double *y = series_at(lane->step, i);
    const double pace = fabs(coefficient(lane->step, y, 2) / y[0]);
    if (pace > most) {
      most = pace;
      roughest = i;
    }
  }
  return roughest;
}

verdict singular_step(taylor_lane *lane) {
  instance *x = lane->model;
  if (rescue(lane))
    return STEP_FORCED;
  if (end_if_not_finite(x))
    return STEP_ABANDONED;
  const int state = roughest_state(lane);
  const double rate = x->values[x->system->rates[state]];
  /* At a pole, a state doubles in a time that the clock can barely resolve. */
  const bool exploding =
      rate * x->state[state] > 0 &&
      fabs(x->state[state]) < fabs(rate) * 1e6 * shortest_step(x->time);
  instance_end(x, exploding ? STATUS_UNBOUNDED : STATUS_STEP_VANISHED, state,
               NO_NODE);
  return STEP_ABANDONED;
}

verdict singular_series(taylor_lane *lane) {
  instance *x = lane->model;
  if (rescue(lane))
    return STEP_FORCED;
  if (end_if_not_finite(x))
    return STEP_ABANDONED;
  const double unit = step_unit(lane->step);
  if (!at_branch_point(lane, 0) &&
      unit * UNIT_SHRINKAGE > shortest_step(x->time) &&
      unit > LEAST_UNIT_SHARE * (lane->goal->end - lane->goal->start)) {
    set_step_unit(lane->step, unit * UNIT_SHRINKAGE);
  } else {
    set_step_unit(lane->step, first_unit(lane->goal));
    instance_end(x, STATUS_NO_SERIES, roughest_state(lane), NO_NODE);
  }
  return STEP_ABANDONED;
}
