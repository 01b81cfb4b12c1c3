#include "pulses.h"

/* How far a function's argument may move in a step. A ramp's may also move by a
 * share of its distance from 0. */
static const double WAVE_ROOM = 2.5, RAMP_ROOM = 4, RAMP_DISTANCE_PARTS = 3;

/* The terms of an argument's series that measure its movement. */
enum { MOVEMENT_TERMS = 4 };

static double length_within(const step *s, const double *series, double room,
                            double length) {
  for (int k = 1; k <= MOVEMENT_TERMS; k++) {
    const double size = fabs(coefficient(s, series, k));
    if (size > 0 && isfinite(size))
      length = room > 0 ? fmin(length, rough_power(room / size, 1.0 / k)) : 0;
  }
  return length;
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
static double least_relative_length(const taylor_lane *lane) {
  const step_goal *goal = lane->goal;
  const double elapsed = lane->model->time - goal->start;
  return 1e-6 * fmax(elapsed, 1e-6 * (goal->end - goal->start)) /
         step_unit(lane->step);
}

double pulse_length(const taylor_lane *lane, double length) {
  const tape *t = lane->work->tape;
  const step *s = lane->step;
  double relative = length;
  for (const shaper *x = t->shapers; x < t->shapers + t->n_shapers; x++) {
    const double *u = series_at(s, x->series);
    if (x->op == OP_POWER || x->op == OP_DIVIDE) {
      const double room =
          x->op == OP_POWER ? base_room(u[0], lane->model->values[x->exponent])
                            : 1;
      if (isfinite(room))
        relative = length_within(s, u, room * fabs(u[0]), relative);
    } else if (operations[x->op].shape == SHAPE_WAVE) {
      length = length_within(s, u, WAVE_ROOM, length);
    } else {
      length = length_within(
          s, u, fmax(RAMP_ROOM, fabs(u[0]) / RAMP_DISTANCE_PARTS), length);
    }
  }
  return fmin(length, fmax(relative, least_relative_length(lane)));
}
