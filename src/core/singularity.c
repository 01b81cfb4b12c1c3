#include "singularity.h"

#include "switches.h"

enum { MAX_RESCUES = 60 };
static const double HUGE_STATE = 1e280;

bool fail_if_not_finite(const solver *s, run *r) {
  const ode_system *system = s->tape->system;
  for (int i = 0; i < system->n_states; i++) {
    if (!(fabs(r->state[i]) < HUGE_STATE)) {
      run_fail(s, r, isnan(r->state[i]) ? STATUS_NOT_FINITE : STATUS_UNBOUNDED,
               i, 0);
      return true;
    }
  }
  run_evaluate(s, r, run_time(s, r), r->state);
  for (int i = 0; i < system->n_states; i++) {
    const int rate = system->rates[i];
    if (!isfinite(r->values[rate])) {
      run_fail(s, r, STATUS_NOT_FINITE, i,
               first_not_finite(system->graph, rate, r->values));
      return true;
    }
  }
  return false;
}

/* Whether the base of a fractional power is within `span` of reaching 0. */
static bool at_branch_point(const solver *s, const run *r, double span) {
  const tape *t = s->tape;
  for (int i = 0; i < t->n_instructions; i++) {
    const instruction *in = &t->program[i];
    if (in->code != TAPE_POWER || !(r->values[t->weight_nodes[in->c]] > 0))
      continue;
    const double *base = series_at(s, r, in->a);
    const double speed = fabs(coefficient(s, base, 1)) / s->work.unit[r->lane];
    if (fabs(base[0]) <= speed * span)
      return true;
  }
  return false;
}

/* Rounding can put a base just below 0. False if that is not all that is wrong.
 */
static bool evaluate_at_branch_point(const solver *s, run *r) {
  const ode_system *system = s->tape->system;
  const point at = {run_time(s, r), r->state, r->parameters};
  evaluate_clamped(system->graph, s->tape->varying, &at, r->values);
  for (int i = 0; i < system->n_states; i++)
    if (!isfinite(r->values[system->rates[i]]) ||
        !(fabs(r->state[i]) < HUGE_STATE))
      return false;
  return true;
}

/* Keeps only the slopes, in units of `span`, so that switches can be found. */
static void make_linear(solver *s, const run *r, double span) {
  const ptrdiff_t gap = spacing(s);
  for (int series = 0; series < s->tape->n_series; series++) {
    double *c = series_at(s, r, series);
    c[gap] = isfinite(c[gap]) ? c[gap] * (span / s->work.unit[r->lane]) : 0;
    for (int k = 2; k <= s->tape->order; k++)
      c[k * gap] = 0;
  }
  s->work.unit[r->lane] = span;
}

/* sqrt(I) has no series at I = 0, but stays small there, so one minute Euler
 * step passes the point. A state that it would take below 0 has died out. */
static bool rescue(solver *s, run *r) {
  const ode_system *system = s->tape->system;
  const double time = run_time(s, r);
  const double scale = fmax(fabs(time), 1e-9 * (r->stop - time));
  const double end = fmin(time + 1e-13 * scale + 1e-270, r->stop);
  if (r->rescues >= MAX_RESCUES || !at_branch_point(s, r, 1e-12 * scale) ||
      !evaluate_at_branch_point(s, r))
    return false;
  r->rescues++;
  make_linear(s, r, end - time);
  const ptrdiff_t gap = spacing(s), width = s->kernel->width;
  for (int i = 0; i < system->n_states; i++) {
    double *y = series_at(s, r, i);
    double next = y[0] + (end - time) * r->values[system->rates[i]];
    if (y[0] >= 0 && next < 0 && i < system->block_size &&
        r->values[system->rates[i]] * y[0] < 0)
      next = 0;
    y[gap] = next - y[0];
    y[(s->tape->order + 1) * gap] = next;
    s->work.summits[i * width + r->lane] = 0;
  }
  s->work.step[r->lane] = 1;
  r->step_end = end;
  switches_locate(s, r);
  /* A switch within so short a step may as well flip at its end. */
  s->work.step[r->lane] = 1;
  r->step_end = end;
  r->steps++;
  run_commit(s, r);
  return true;
}

/* The state whose rate changes fastest for its size. */
static int roughest_state(const solver *s, const run *r) {
  int roughest = 0;
  double most = -1;
  for (int i = 0; i < s->tape->system->block_size; i++) {
    const double *y = series_at(s, r, i);
    const double pace = fabs(coefficient(s, y, 2) / y[0]);
    if (pace > most) {
      most = pace;
      roughest = i;
    }
  }
  return roughest;
}

void singular_step(solver *s, run *r) {
  if (rescue(s, r) || fail_if_not_finite(s, r))
    return;
  const int state = roughest_state(s, r);
  const double rate = r->values[s->tape->system->rates[state]];
  /* At a pole, a state doubles in a time that the clock can barely resolve. */
  const bool exploding =
      rate * r->state[state] > 0 &&
      fabs(r->state[state]) < fabs(rate) * 1e6 * shortest_step(s, r);
  run_fail(s, r, exploding ? STATUS_UNBOUNDED : STATUS_STEP_VANISHED, state, 0);
}

void singular_series(solver *s, run *r) {
  if (rescue(s, r) || fail_if_not_finite(s, r))
    return;
  double *unit = &s->work.unit[r->lane];
  /* Coefficients overflow when the unit is far too long. */
  if (!at_branch_point(s, r, 0) && *unit * 1e-6 > shortest_step(s, r) &&
      *unit > 1e-60 * (s->request.end - s->request.start)) {
    *unit *= 1e-6;
  } else {
    *unit = (s->request.end - s->request.start) / 16;
    run_fail(s, r, STATUS_NO_SERIES, roughest_state(s, r), 0);
  }
}
