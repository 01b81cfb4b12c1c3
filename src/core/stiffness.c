#include "stiffness.h"

#include <math.h>

enum { STEPS_PER_CHECK = 24, ITERATIONS = 12, AVERAGED = 4 };

void stiffness_reset(run *r, double time) {
  r->steps_to_check = STEPS_PER_CHECK;
  r->checked_at = time;
}

/* Power iteration on the Jacobian, by differences relative to each state. */
static double spectral_radius(const solver *s, run *r) {
  const ode_system *system = s->tape->system;
  const int n = system->n_states;
  const double time = run_time(s, r), nudge = 1e-7;
  double *nudged = r->scratch, *direction = r->scratch + n;
  run_evaluate(s, r, time, r->state);
  for (int i = 0; i < n; i++) {
    r->slopes[i] = r->values[system->rates[i]];
    direction[i] = sin(1.0 + 7.0 * i);
  }
  double log_growth = 0;
  for (int iteration = 0; iteration < ITERATIONS; iteration++) {
    for (int i = 0; i < n; i++)
      nudged[i] = r->state[i] * (1 + nudge * direction[i]);
    run_evaluate(s, r, time, nudged);
    double growth = 0;
    for (int i = 0; i < n; i++) {
      const double change = r->values[system->rates[i]] - r->slopes[i];
      const bool counts = r->state[i] != 0 && !is_accumulator(system, i);
      direction[i] = counts ? change / (nudge * r->state[i]) : 0;
      growth = fmax(growth, fabs(direction[i]));
    }
    if (!(growth > 0 && isfinite(growth)))
      return 0;
    for (int i = 0; i < n; i++)
      direction[i] /= growth;
    if (iteration >= ITERATIONS - AVERAGED)
      log_growth += log(growth) / AVERAGED;
  }
  return exp(log_growth);
}

/* Whether a step barely changes any state of a size that could matter. */
static bool is_calm(const solver *s, const run *r, double step) {
  const int n = s->tape->system->n_compartments;
  double largest = 0;
  for (int i = 0; i < n; i++)
    largest = fmax(largest, fabs(r->state[i]));
  for (int i = 0; i < n; i++)
    if (fabs(r->slopes[i]) * step > 0.01 * fabs(r->state[i]) + 1e-30 * largest)
      return false;
  return true;
}

void stiffness_check(const solver *s, run *r) {
  const request *wanted = &s->request;
  const double time = run_time(s, r);
  /* The mean alone would mistake the shrinking steps before a pole. */
  const double step = fmin((time - r->checked_at) / STEPS_PER_CHECK,
                           1.2 * s->work.unit[r->lane]);
  const double steps_left = (r->stop - time) / step;
  stiffness_reset(r, time);
  /* Fewer steps than this cost less than a call to the implicit solver. */
  const double worthwhile = wanted->hand_over
                                ? 1500 + 5.0 * s->tape->system->n_states
                                : 1000 * wanted->max_steps;
  if (!(steps_left > worthwhile))
    return;
  /* Order p is stable up to about step * radius = p / e + 1.4. Steps stay short
   * of that while a fast mode lives on in states too small to matter. */
  const double reach = step * spectral_radius(s, r);
  if (reach > 0.22 * s->tape->order + 0.5 ||
      (reach > 0.5 && !r->was_handed_back && is_calm(s, r, step)))
    run_fail(s, r, STATUS_STIFF, -1, 0);
}
