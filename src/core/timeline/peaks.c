#include "peaks.h"

peak_tracker peaks_new(const ode_system *system) {
  arena *memory = system->graph->memory;
  const int count = system->n_compartments + count_followed_outputs(system);
  return (peak_tracker){.values = NEW(memory, double, count),
                        .times = NEW(memory, double, count)};
}

static void offer_summits(peak_tracker *peaks, int index, const step *s,
                          const polynomial *y, int parts) {
  const polynomial slope = polynomial_slope(y);
  const polynomial fall = polynomial_negated(&slope);
  const double width = step_length(s) / SLOPE_SAMPLES;
  for (int j = 0; j < SLOPE_SAMPLES; j++) {
    if (!(parts & 1 << j))
      continue;
    const double at = polynomial_root(&fall, j * width, (j + 1) * width);
    peaks_offer(peaks, index, polynomial_value(y, at), time_within(s, at));
  }
}

void peaks_from_step(peak_tracker *peaks, const instance *x, const step *s) {
  const int n = x->system->n_compartments;
  for (int i = 0; i < n; i++) {
    const double parts = *step_summits(s, i);
    if (parts > 0) {
      const polynomial y = step_polynomial(s, i);
      offer_summits(peaks, i, s, &y, (int)parts);
    }
    peaks_offer(peaks, i, x->state[i], s->end);
  }
  for (int i = 0; i < count_followed_outputs(x->system); i++) {
    if (x->schedule->followed[i] == NOT_WATCHED)
      continue;
    const double parts = *step_summits(s, n + 2 * i);
    if (parts > 0) {
      const polynomial y = watched_polynomial(s, x->schedule->followed[i]);
      offer_summits(peaks, n + i, s, &y, (int)parts);
    }
    peaks_offer(peaks, n + i, *step_summits(s, n + 2 * i + 1), s->end);
  }
}

void peaks_at_break(peak_tracker *peaks, instance *x, double from) {
  const ode_system *system = x->system;
  const int n = system->n_compartments;
  if (count_followed_outputs(system) > 0)
    instance_evaluate(x, x->time, x->state);
  for (int i = 0; i < n + count_followed_outputs(system); i++) {
    if (!peaks->begun)
      peaks->values[i] = -INFINITY;
    peaks_offer(peaks, i,
                i < n ? x->state[i] : x->values[system->outputs[i - n]],
                x->time);
  }
  peaks->begun = x->time >= from;
}
