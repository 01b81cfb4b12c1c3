#include "step_size.h"

#include "order.h"
#include "pulses.h"
#include "singularity.h"

/* An ordinary step has a defect below 1, so this only catches surprises. */
static const double MAX_DEFECT = 4;

/* A proposal of fewer units than this is worth a closer look. */
static const double SUSPICIOUS_LENGTH = 0.1;

/* Far beyond one unit, the last coefficients may have underflowed. */
static const double MAX_LENGTH = 1e6;

/* What a term after the first counts for, as a measure of a series' size. */
static const double LATER_TERM_DISCOUNT = 1e-3;

/* A step that a watched node cuts to this share is not worth more search. */
static const double NEARLY_ALL = 0.75;

/* A rejected step shrinks by a factor between these. */
static const double MOST_SHRINKAGE = 0.1, LEAST_SHRINKAGE = 0.6;

/* A gap below this share of the terms behind it may be only rounding. */
static const double ROUNDING = 64 * DBL_EPSILON;

/* The longest step, as a share of the run, in which an output may go unseen. */
static const double BLIND_SHARE = 1e-6;

static double smaller(double a, double b) { return b < a ? b : a; }
static double larger(double a, double b) { return b > a ? b : a; }

/* The longest step up to `length` at which the last two terms are negligible
 * beside an earlier one. Counting later terms frees a series that starts at or
 * near 0; the discount keeps them from loosening one that decays. The search
 * ends once it has found the share `enough` of the length. */
static double accurate_length(const taylor_lane *lane, int index, double length,
                              double enough) {
  const workspace *work = lane->work;
  const double *series = series_at(lane->step, index);
  const int p = lane->order;
  for (int last = p - 1; last <= p; last++) {
    const double tail = fabs(coefficient(lane->step, series, last));
    if (tail == 0 || !isfinite(tail))
      continue;
    double best = 0;
    bool measurable = false;
    for (int k = 0; k <= p - 4 && best < enough * length; k++) {
      const double size = fabs(coefficient(lane->step, series, k));
      measurable |= size > 0;
      const double allowed = k == 0 ? work->atol + work->rtol * size
                                    : LATER_TERM_DISCOUNT * work->rtol * size;
      if (allowed > 0)
        best = larger(best, rough_power(allowed / tail, 1.0 / (last - k)));
    }
    if (measurable)
      length = smaller(length, best);
  }
  return length;
}

static double watched_length(const taylor_lane *lane, double length) {
  const tape *t = lane->work->tape;
  const step *s = lane->step;
  double limit = length;
  for (int i = 0; i < t->schedule->n_watched; i++)
    limit = accurate_length(lane, t->watched[i], limit, NEARLY_ALL);
  if (t->n_shapers > 0)
    limit = pulse_length(lane, limit);
  /* A pole in a branch that is not taken must not end the run. */
  const double least = 64 * shortest_step(step_time(s)) / step_unit(s);
  return smaller(length, larger(limit, least));
}

/* Ends the step on a representable time, or at its stop if that comes first. */
static verdict propose(taylor_lane *lane, double length) {
  step *s = lane->step;
  const double time = step_time(s), span = length * step_unit(s);
  lane->proposal = length;
  const double stop = smaller(s->stop, lane->horizon);
  const bool reaches_stop = span >= stop - time;
  if (!reaches_stop && !(span > shortest_step(time)))
    return singular_step(lane);
  const double end = reaches_stop ? stop : time + span;
  set_step_end(s, end, (end - time) / step_unit(s));
  return STEP_PROPOSED;
}

verdict taylor_choose(taylor_lane *lane) {
  const tape *t = lane->work->tape;
  double length = step_length(lane->step);
  if (isnan(length))
    return singular_series(lane);
  const step_goal *goal = lane->goal;
  const double longest =
      allowed_span(goal, goal->end - goal->start) / step_unit(lane->step);
  if (length < SUSPICIOUS_LENGTH) {
    length = longest;
    for (int i = 0; i < t->system->n_states; i++)
      length = accurate_length(lane, i, length, 1);
  }
  length = smaller(length, smaller(longest, MAX_LENGTH));
  if (t->schedule->n_watched > 0 || t->n_shapers > 0)
    length = watched_length(lane, length);
  if (length < smaller(lane->aim, longest))
    taylor_note_shortfall(lane);
  return propose(lane, length);
}

/* A state that is 0 to high order cannot be resolved in its first step. That
 * error is diluted at once, so the step need only end long before any output.
 */
static bool excused(const taylor_lane *lane, const polynomial *y) {
  const step *s = lane->step;
  for (int k = 0; k <= y->degree && k <= lane->order - 4; k++)
    if (y->a[k] != 0)
      return false;
  const double time = step_time(s);
  return s->end - time <=
         fmax(1e-6 * (s->next_read - time), 1e4 * shortest_step(time));
}

/* The defect again, leaving out what rounding alone explains. */
static double careful_defect(const taylor_lane *lane) {
  const workspace *work = lane->work;
  const step *s = lane->step;
  instance *x = lane->model;
  const ode_system *system = x->system;
  const double length = step_length(s), unit = step_unit(s);
  double *end = lane->scratch;
  for (int i = 0; i < system->n_states; i++)
    end[i] = *end_value(s, i);
  instance_evaluate(x, s->end, end);
  evaluate_magnitudes(system->graph, x->schedule->all, x->values,
                      x->magnitudes);
  double worst = 0;
  for (int i = 0; i < system->n_states; i++) {
    const int rate = system->rates[i];
    const polynomial y = step_polynomial(s, i);
    const double gap = fabs(*end_slope(s, i) - unit * x->values[rate]);
    if (!isfinite(gap))
      return INFINITY;
    if (gap <= ROUNDING * unit * x->magnitudes[rate] || excused(lane, &y))
      continue;
    const double size = fmax(fabs(y.a[0]), fabs(end[i]));
    worst = fmax(worst,
                 gap * length / lane->order / (work->atol + work->rtol * size));
  }
  return worst;
}

static double watched_defect(const taylor_lane *lane) {
  const workspace *work = lane->work;
  const schedule *plan = work->tape->schedule;
  const step *s = lane->step;
  const double length = step_length(s);
  if (s->end - step_time(s) <= 256 * shortest_step(step_time(s)))
    return 0;
  double worst = 0;
  for (int i = 0; i < plan->n_watched; i++) {
    const polynomial g = watched_polynomial(s, i);
    const double actual = *end_value(s, work->tape->watched[i]);
    const double gap = fabs(polynomial_value(&g, length) - actual);
    const double size = fabs(g.a[0]) + polynomial_reach(&g, length);
    const double defect = gap / (work->atol + WATCHED_EASE * work->rtol * size);
    if (!(defect > MAX_DEFECT))
      continue;
    careful_defect(lane); /* for its magnitudes */
    if (gap > ROUNDING * lane->model->magnitudes[plan->watched[i]])
      worst = fmax(worst, defect);
  }
  return worst;
}

/* An output such as 0 / 0 has no series to find a peak in. So the step in which
 * it gains a value must be too short to hold one. */
static bool hides_output(const taylor_lane *lane) {
  const tape *t = lane->work->tape;
  const step *s = lane->step;
  const double least = fmax(BLIND_SHARE * (lane->goal->end - lane->goal->start),
                            1e4 * shortest_step(s->end));
  for (int i = 0; i < count_followed_outputs(t->system); i++) {
    const int watched = t->schedule->followed[i];
    if (watched == NOT_WATCHED)
      continue;
    const int series = t->watched[watched];
    if (isfinite(*end_value(s, series)) &&
        !isfinite(coefficient(s, series_at(s, series), 1)))
      return s->end - step_time(s) > least;
  }
  return false;
}

verdict taylor_check(taylor_lane *lane) {
  double defect = lane->work->defect[lane->step->lane];
  if (!(defect <= MAX_DEFECT))
    defect = careful_defect(lane);
  if (!(lane->work->watched_defect[lane->step->lane] <= MAX_DEFECT))
    defect = hides_output(lane) ? INFINITY : fmax(defect, watched_defect(lane));
  if (defect <= MAX_DEFECT) {
    lane->rescues = 0;
    return STEP_ACCEPTED;
  }
  taylor_note_shortfall(lane);
  const double factor = rough_power(defect, -1.0 / lane->order);
  return propose(lane,
                 step_length(lane->step) *
                     fmax(MOST_SHRINKAGE, smaller(factor, LEAST_SHRINKAGE)));
}
