#include "stiffness.h"

enum { STEPS_PER_CHECK = 24, ITERATIONS = 12, AVERAGED = 4 };

/* A check evaluates the graph, and so costs as much as many bundled steps. With
 * those, the wait doubles after each, up to this. */
enum { MOST_STEPS_PER_CHECK = 384 };

/* What a call to the implicit solver costs, in Taylor steps. */
static const double HAND_OVER_COST = 1500;

stiffness_watch stiffness_new(const ode_system *system) {
  arena *memory = system->graph->memory;
  return (stiffness_watch){.rates = NEW(memory, double, system->n_states),
                           .nudged = NEW(memory, double, system->n_states),
                           .direction = NEW(memory, double, system->n_states)};
}

void stiffness_reset(stiffness_watch *watch, double time) {
  watch->steps_to_check = STEPS_PER_CHECK + watch->extra_steps;
  watch->checked_at = time;
}

/* Power iteration on the Jacobian, by differences relative to each state. */
static double spectral_radius(const stiffness_watch *watch, instance *x) {
  const ode_system *system = x->system;
  const int n = system->n_states;
  const double nudge = 1e-7;
  double *direction = watch->direction;
  instance_evaluate(x, x->time, x->state);
  for (int i = 0; i < n; i++) {
    watch->rates[i] = x->values[system->rates[i]];
    direction[i] = sin(1.0 + 7.0 * i);
  }
  double log_growth = 0;
  for (int iteration = 0; iteration < ITERATIONS; iteration++) {
    for (int i = 0; i < n; i++)
      watch->nudged[i] = x->state[i] * (1 + nudge * direction[i]);
    instance_evaluate(x, x->time, watch->nudged);
    double growth = 0;
    for (int i = 0; i < n; i++) {
      const double change = x->values[system->rates[i]] - watch->rates[i];
      const bool counts = x->state[i] != 0 && !is_accumulator(system, i);
      direction[i] = counts ? change / (nudge * x->state[i]) : 0;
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
static bool is_calm(const instance *x, const double *rates, double span) {
  const int n = x->system->n_compartments;
  double largest = 0;
  for (int i = 0; i < n; i++)
    largest = fmax(largest, fabs(x->state[i]));
  for (int i = 0; i < n; i++)
    if (fabs(rates[i]) * span > 0.01 * fabs(x->state[i]) + 1e-30 * largest)
      return false;
  return true;
}

bool stiffness_check(stiffness_watch *watch, const taylor_lane *lane) {
  const step_goal *goal = lane->goal;
  instance *x = lane->model;
  /* The mean alone would mistake the shrinking steps before a pole. */
  const int period = STEPS_PER_CHECK + watch->extra_steps;
  const double span =
      fmin((x->time - watch->checked_at) / period, 1.2 * step_unit(lane->step));
  const double stop = x->history ? goal->end : lane->step->stop;
  const double steps_left = (stop - x->time) / span;
  if (lane->work->tape->bundled && period < MOST_STEPS_PER_CHECK)
    watch->extra_steps += period;
  stiffness_reset(watch, x->time);
  const double worthwhile =
      goal->hand_over ? HAND_OVER_COST : 1000 * goal->max_steps;
  if (!(steps_left > worthwhile))
    return false;
  /* Order p is stable up to about span * radius = p / e + 1.4. Steps stay short
   * of that while a fast mode lives on in states too small to matter. */
  const double reach = span * spectral_radius(watch, x);
  return reach > 0.22 * lane->work->tape->order + 0.5 ||
         (reach > 0.5 && !watch->was_handed_back &&
          is_calm(x, watch->rates, span));
}
