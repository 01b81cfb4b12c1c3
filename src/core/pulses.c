#include "pulses.h"

#include <math.h>

static double step_within(const solver *s, const double *series, double room,
                          double step) {
  for (int k = 1; k <= 4; k++) {
    const double size = fabs(coefficient(s, series, k));
    if (size > 0 && isfinite(size))
      step = room > 0 ? fmin(step, rough_power(room / size, 1.0 / k)) : 0;
  }
  return step;
}

/* The share of its size by which a base may change. The power then changes by a
 * factor of about e^8 at most, unless it is lost in underflow anyway. */
static double base_room(double base, double exponent) {
  if (exponent >= 0 && exponent <= 4)
    return INFINITY;
  const bool lost = exponent * log(fabs(base)) < -700;
  const double room = (lost ? 200 : 8) / fabs(exponent);
  return exponent < 0 ? fmin(room, 1) : room;
}

/* Steps in proportion to a base would never pass its zero. */
static double least_relative_step(const solver *s, const run *r) {
  const request *wanted = &s->request;
  const double elapsed = run_time(s, r) - wanted->start;
  return 1e-6 * fmax(elapsed, 1e-6 * (wanted->end - wanted->start)) /
         s->work.unit[r->lane];
}

double pulse_step(const solver *s, const run *r, double step) {
  const tape *t = s->tape;
  double relative = step;
  for (const shaper *x = t->shapers; x < t->shapers + t->n_shapers; x++) {
    const double *u = series_at(s, r, x->series);
    if (x->op == OP_SIN || x->op == OP_COS) {
      step = step_within(s, u, 2.5, step);
    } else if (x->op == OP_POWER || x->op == OP_DIVIDE) {
      const double room =
          x->op == OP_POWER ? base_room(u[0], r->values[x->exponent]) : 1;
      if (isfinite(room))
        relative = step_within(s, u, room * fabs(u[0]), relative);
    } else {
      step = step_within(s, u, fmax(4, fabs(u[0]) / 3), step);
    }
  }
  return fmin(step, fmax(relative, least_relative_step(s, r)));
}
