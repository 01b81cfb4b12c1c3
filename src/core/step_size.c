#include "step_size.h"

#include <float.h>
#include <math.h>

#include "pulses.h"
#include "singularity.h"
#include "switches.h"

/* An ordinary step has a defect below 1, so this only catches surprises. */
static const double MAX_DEFECT = 4;

static double smaller(double a, double b) { return b < a ? b : a; }

/* The longest step up to `step` at which the last two terms are negligible
 * beside an earlier one. Counting later terms frees a series that starts at or
 * near 0; the discount keeps them from loosening one that decays. */
static double accurate_step(const solver *s, const double *series,
                            double step) {
  const int p = s->tape->order;
  for (int last = p - 1; last <= p; last++) {
    const double tail = fabs(coefficient(s, series, last));
    if (tail == 0 || !isfinite(tail))
      continue;
    double best = 0;
    bool measurable = false;
    for (int k = 0; k <= p - 4 && best < step; k++) {
      const double size = fabs(coefficient(s, series, k));
      measurable |= size > 0;
      const double allowed = k == 0 ? s->work.atol + s->work.rtol * size
                                    : 1e-3 * s->work.rtol * size;
      if (allowed > 0)
        best = fmax(best, rough_power(allowed / tail, 1.0 / (last - k)));
    }
    if (measurable)
      step = smaller(step, best);
  }
  return step;
}

static double watched_step(const solver *s, const run *r, double step) {
  const tape *t = s->tape;
  double limit = step;
  for (int i = 0; i < t->n_traced; i++)
    limit = accurate_step(s, series_at(s, r, t->traced[i].series), limit);
  if (t->n_shapers > 0)
    limit = pulse_step(s, r, limit);
  /* A pole in a branch that is not taken must not end the run. */
  const double least = 64 * shortest_step(s, r) / s->work.unit[r->lane];
  return smaller(step, fmax(limit, least));
}

/* Ends the step on a representable time, at a stop or a switch if one comes
 * first. False if the step is too short to advance time. */
static bool place_step(solver *s, run *r) {
  const double time = run_time(s, r), unit = s->work.unit[r->lane];
  const double span = r->proposal * unit;
  if (span >= r->stop - time)
    r->step_end = r->stop;
  else if (span > shortest_step(s, r))
    r->step_end = time + span;
  else
    return false;
  s->work.step[r->lane] = (r->step_end - time) / unit;
  if (s->tape->n_switches > 0)
    switches_locate(s, r);
  return true;
}

bool step_choose(solver *s, run *r) {
  const tape *t = s->tape;
  double step = s->work.step[r->lane];
  if (isnan(step)) {
    singular_series(s, r);
    return false;
  }
  const double longest =
      (s->request.end - s->request.start) / s->work.unit[r->lane];
  if (step < 0.1) {
    step = longest;
    for (int i = 0; i < t->system->n_states; i++)
      step = accurate_step(s, series_at(s, r, i), step);
  }
  /* Far beyond one unit, the last coefficients may have underflowed. */
  step = smaller(step, smaller(longest, 1e6));
  if (t->n_traced > 0 || t->n_shapers > 0)
    step = watched_step(s, r, step);
  r->proposal = step;
  if (place_step(s, r))
    return true;
  singular_step(s, r);
  return false;
}

/* A state that is 0 to high order cannot be resolved in its first step. That
 * error is diluted at once, so the step need only end long before any output.
 */
static bool excused(const solver *s, const run *r, const polynomial *y) {
  for (int k = 0; k <= y->degree && k <= s->tape->order - 4; k++)
    if (y->a[k] != 0)
      return false;
  const request *wanted = &s->request;
  const double next =
      wanted->columns ? wanted->times[r->next_row] : wanted->end;
  const double time = run_time(s, r);
  return r->step_end - time <=
         fmax(1e-6 * (next - time), 1e4 * shortest_step(s, r));
}

/* The defect again, leaving out what rounding alone explains. */
static double careful_defect(const solver *s, run *r) {
  const tape *t = s->tape;
  const ode_system *system = t->system;
  const int p = t->order;
  const double step = s->work.step[r->lane], unit = s->work.unit[r->lane];
  for (int i = 0; i < system->n_states; i++)
    r->scratch[i] = coefficient(s, series_at(s, r, i), p + 1);
  run_evaluate(s, r, r->step_end, r->scratch);
  evaluate_magnitudes(system->graph, t->all, r->values, r->magnitudes);
  double worst = 0;
  for (int i = 0; i < system->n_states; i++) {
    const int rate = system->rates[i];
    const polynomial y = polynomial_at(s, r, i);
    const double slope = coefficient(s, series_at(s, r, i), p + 2);
    const double gap = fabs(slope - unit * r->values[rate]);
    if (!isfinite(gap))
      return INFINITY;
    if (gap <= 64 * DBL_EPSILON * unit * r->magnitudes[rate] ||
        excused(s, r, &y))
      continue;
    const double size = fmax(fabs(y.a[0]), fabs(r->scratch[i]));
    worst = fmax(worst, gap * step / p / (s->work.atol + s->work.rtol * size));
  }
  return worst;
}

static double traced_defect(const solver *s, run *r) {
  const tape *t = s->tape;
  const double step = s->work.step[r->lane];
  if (r->step_end - run_time(s, r) <= 256 * shortest_step(s, r))
    return 0;
  double worst = 0;
  for (int i = 0; i < t->n_traced; i++) {
    const int series = t->traced[i].series;
    const polynomial g = polynomial_at(s, r, series);
    const double actual = coefficient(s, series_at(s, r, series), t->order + 1);
    const double gap = fabs(polynomial_value(&g, step) - actual);
    const double size = fabs(g.a[0]) + polynomial_reach(&g, step);
    const double defect = gap / (s->work.atol + 100 * s->work.rtol * size);
    if (!(defect > MAX_DEFECT))
      continue;
    careful_defect(s, r); /* for its magnitudes */
    if (gap > 64 * DBL_EPSILON * r->magnitudes[t->traced[i].node])
      worst = fmax(worst, defect);
  }
  return worst;
}

verdict step_check(solver *s, run *r) {
  double defect = s->work.defect[r->lane];
  if (!(defect <= MAX_DEFECT))
    defect = careful_defect(s, r);
  if (s->tape->n_traced > 0)
    defect = fmax(defect, traced_defect(s, r));
  if (defect <= MAX_DEFECT) {
    r->rescues = 0;
    return STEP_ACCEPTED;
  }
  const double factor = rough_power(defect, -1.0 / s->tape->order);
  r->proposal = s->work.step[r->lane] * fmax(0.1, smaller(factor, 0.6));
  if (place_step(s, r))
    return STEP_SHORTENED;
  singular_step(s, r);
  return STEP_ABANDONED;
}
