#include "peaks.h"

peak_tracker peaks_new(const ode_system *system) {
  arena *memory = system->graph->memory;
  return (peak_tracker){.values = NEW(memory, double, system->n_compartments),
                        .times = NEW(memory, double, system->n_compartments)};
}

static void offer(peak_tracker *peaks, int state, double value, double time) {
  if (value > peaks->values[state]) {
    peaks->values[state] = value;
    peaks->times[state] = time;
  }
}

static void offer_summits(peak_tracker *peaks, const step *s, int state,
                          int parts) {
  const polynomial y = step_polynomial(s, state);
  const polynomial slope = polynomial_slope(&y);
  const polynomial fall = polynomial_negated(&slope);
  const double width = step_length(s) / SLOPE_SAMPLES;
  for (int j = 0; j < SLOPE_SAMPLES; j++) {
    if (!(parts & 1 << j))
      continue;
    const double at = polynomial_root(&fall, j * width, (j + 1) * width);
    offer(peaks, state, polynomial_value(&y, at), time_within(s, at));
  }
}

void peaks_from_step(peak_tracker *peaks, const instance *x, const step *s) {
  for (int i = 0; i < x->system->n_compartments; i++) {
    const double parts = *step_summits(s, i);
    if (parts > 0)
      offer_summits(peaks, s, i, (int)parts);
    offer(peaks, i, x->state[i], s->end);
  }
}

void peaks_at_break(peak_tracker *peaks, const instance *x, double from) {
  for (int i = 0; i < x->system->n_compartments; i++) {
    if (!peaks->begun)
      peaks->values[i] = -INFINITY;
    offer(peaks, i, x->state[i], x->time);
  }
  peaks->begun = x->time >= from;
}
