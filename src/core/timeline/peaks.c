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

/* What the step's reader finds for a state. */
static int parts_with_summits(const polynomial *y, double length) {
  const polynomial slope = polynomial_slope(y);
  int parts = 0;
  double before = polynomial_value(&slope, 0);
  for (int j = 0; j < SLOPE_SAMPLES; j++) {
    const double after =
        polynomial_value(&slope, length * (j + 1) / SLOPE_SAMPLES);
    parts |= (before >= 0 && after < 0) << j;
    before = after;
  }
  return parts;
}

static void follow_output(peak_tracker *peaks, int index, const step *s,
                          int watched) {
  const polynomial y = watched_polynomial(s, watched);
  const int parts = parts_with_summits(&y, step_length(s));
  if (parts > 0)
    offer_summits(peaks, index, s, &y, parts);
  peaks_offer(peaks, index, polynomial_value(&y, step_length(s)), s->end);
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
  for (int i = 0; i < count_followed_outputs(x->system); i++)
    if (x->schedule->followed[i] != NOT_WATCHED)
      follow_output(peaks, n + i, s, x->schedule->followed[i]);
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
