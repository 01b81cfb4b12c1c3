#include "polynomials.h"

#include "../taylor/pulses.h"

/* A state that stays below this is lost in its absolute tolerance. */
static const double LOST_STATE = 1e4 * SMALLEST_STATE;

/* Pulses are not looked for further ahead than this many steps. */
static const double FARTHEST_ROOM = 1000;

/* A guard is held to this many tolerances, as after a Taylor step. */
static const double GUARD_ALLOWANCE = 10;

/* A gap below this share of the terms behind it may be only rounding. */
static const double ROUNDING = 64 * DBL_EPSILON;

static void follow(radau *r, bool *listed, int series) {
  if (series != r->work.tape->time && !listed[series])
    r->followed[r->n_followed++] = series;
  listed[series] = true;
}

void list_followed(radau *r) {
  const tape *t = r->work.tape;
  arena *memory = t->system->graph->memory;
  const int most =
      t->schedule->n_watched + t->n_shapers + t->system->delays.n_reads;
  bool *listed = NEW(memory, bool, t->n_series);
  r->followed = NEW(memory, int, most);
  r->followed_stages = NEW(memory, staged, most);
  for (int i = 0; i < t->schedule->n_watched; i++)
    follow(r, listed, t->watched[i]);
  for (int i = 0; i < t->n_shapers; i++)
    follow(r, listed, t->shapers[i].series);
  for (int i = t->system->n_states; i < t->time; i++)
    follow(r, listed, i);
}

static void write_series(const radau_lane *lane, int series, double start,
                         const staged *rises, staged *legendre) {
  const step *s = lane->taylor->step;
  staged *powers = lane->shared->scratch;
  const double size = fabs(start) + fabs(rises->at[STAGES - 1]);
  lane->shared->kernel->fit(rises, size, legendre, powers);
  double *c = series_at(s, series);
  const ptrdiff_t gap = spacing(s);
  c[0] = start;
  for (int k = 0; k < STAGES; k++)
    c[(k + 1) * gap] = powers->at[k];
}

double follow_series(const radau_lane *lane) {
  const radau *r = lane->shared;
  const stage_work *w = &r->work;
  const step *s = lane->taylor->step;
  series_at(s, w->tape->time)[0] = w->time;
  series_at(s, w->tape->time)[spacing(s)] = w->span;
  if (r->n_followed > 0) {
    r->kernel->evaluate(w, AT_ITERATE);
    for (int i = 0; i < r->n_followed; i++)
      r->followed_stages[i] = w->values[r->followed[i]];
    r->kernel->evaluate(w, AT_START);
  }
  for (int i = 0; i < r->n_followed; i++) {
    const double start = w->values[r->followed[i]].at[0];
    staged *rises = &r->followed_stages[i];
    for (int j = 0; j < STAGES; j++)
      rises->at[j] -= start;
    write_series(lane, r->followed[i], start, rises, r->scratch + 1);
  }
  return w->tape->n_shapers > 0 ? pulse_length(lane->taylor, FARTHEST_ROOM)
                                : FARTHEST_ROOM;
}

/* The size of the terms behind a watched node, at the step's start. */
static double magnitude_of(instance *x, int watched) {
  instance_evaluate(x, x->time, x->state);
  evaluate_magnitudes(x->system->graph, x->schedule->all, x->values,
                      x->magnitudes);
  return x->magnitudes[x->schedule->watched[watched]];
}

static double guard_error(const radau_lane *lane, int watched) {
  const stage_work *w = &lane->shared->work;
  const polynomial guard = watched_polynomial(lane->taylor->step, watched);
  const double *actual = w->values[w->tape->watched[watched]].at;
  double gap = 0, size = 0;
  for (int j = 0; j < STAGES; j++) {
    const double miss = polynomial_value(&guard, tableau.probes[j]) - actual[j];
    gap = isnan(miss) ? INFINITY : fmax(gap, fabs(miss));
    size = fmax(size, fabs(actual[j]));
  }
  /* A guard in a branch that is not taken may have no value. One that
   * loses it within the step has no polynomial, so the step must shrink. */
  if (!isfinite(gap))
    return isfinite(guard.a[0]) ? INFINITY : 0;
  const double error =
      gap / (radau_atol(lane->taylor->goal) + GUARD_ALLOWANCE * w->rtol * size);
  const bool is_rounding =
      error > 0.1 &&
      gap <= ROUNDING * magnitude_of(lane->taylor->model, watched);
  return is_rounding ? 0 : error;
}

/* A brief episode of the past could lie between two stages. The steps that
 * followed it then were short, so the read is checked where each of them ended.
 */
static double read_error(const radau_lane *lane, int read) {
  const stage_work *w = &lane->shared->work;
  const past_read *wanted = &w->tape->system->delays.reads[read];
  if (wanted->is_slope || wanted->source.is_slot)
    return 0;
  const reader *r = &w->past->readers[wanted->delay];
  const polynomial y =
      step_polynomial(lane->taylor->step, w->tape->system->n_states + read);
  const double size = fmax(fabs(y.a[0]), fabs(polynomial_value(&y, 1)));
  double gap = 0;
  for (int i = r->first; i < r->last; i++) {
    const double time = piece_at(w->past, i)->end + r->length;
    if (time >= w->time + w->span)
      break;
    if (time > w->time)
      gap = fmax(gap, fabs(history_value(w->past, read, time) -
                           polynomial_value(&y, (time - w->time) / w->span)));
  }
  return gap / GUARD_ALLOWANCE /
         (w->floors[wanted->source.index] + w->rtol * size);
}

double watched_error(const radau_lane *lane) {
  const tape *t = lane->shared->work.tape;
  double worst = 0;
  for (int i = 0; i < t->schedule->n_watched; i++)
    if (t->watched[i] > t->time)
      worst = fmax(worst, guard_error(lane, i));
  for (int i = 0; i < t->system->delays.n_reads; i++)
    worst = fmax(worst, read_error(lane, i));
  return worst;
}

bool has_curved_guard(const radau_lane *lane) {
  for (int i = 0; i < lane->shared->work.tape->schedule->n_watched; i++)
    if (watched_polynomial(lane->taylor->step, i).degree > 1)
      return true;
  return false;
}

/* Its wiggles are noise, and so is a turn below 0. */
static void straighten_lost_state(const stage_work *w, int state) {
  const double start = w->start[state];
  double rise = w->rises[state].at[STAGES - 1];
  if (state < w->tape->system->block_size && start >= 0)
    rise = fmax(rise, -start);
  for (int j = 0; j < STAGES; j++)
    w->rises[state].at[j] = rise * tableau.nodes[j];
}

void fit_states(const radau_lane *lane) {
  const stage_work *w = &lane->shared->work;
  for (int i = 0; i < w->tape->system->n_states; i++) {
    if (fabs(w->start[i]) + fabs(w->rises[i].at[STAGES - 1]) +
            fabs(w->rises[i].at[MIDDLE_STAGE]) <
        LOST_STATE)
      straighten_lost_state(w, i);
    write_series(lane, i, w->start[i], &w->rises[i], &lane->past[i]);
  }
}
