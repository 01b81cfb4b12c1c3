#include "zero.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>

enum { MAX_WIDENINGS = 100, MAX_ITERATIONS = 1000, MAX_SECANTS = 12 };
static const double SECANT_TOLERANCE = 1e-6;

typedef struct {
  double x, y;
} sample;

static sample sample_at(curve f, double x) {
  return (sample){x, f.at(f.context, x)};
}

/* The step from the `best` point to the zero of the inverse parabola through
 * all three, or of the secant if two are the same. */
static double interpolated_step(sample previous, sample best, sample opposite) {
  const double s = best.y / previous.y, width = opposite.x - best.x;
  if (previous.x == opposite.x)
    return width * s / (s - 1);
  const double q = previous.y / opposite.y, r = best.y / opposite.y;
  return -s * (width * q * (q - r) - (best.x - previous.x) * (r - 1)) /
         ((q - 1) * (r - 1) * (s - 1));
}

/* The zero always lies between the `best` point and the `opposite` one. */
static double narrowed(curve f, sample previous, sample best,
                       double tolerance) {
  sample opposite = previous;
  for (int k = 0; k < MAX_ITERATIONS; k++) {
    const double last = fabs(best.x - previous.x);
    if (fabs(opposite.y) < fabs(best.y)) {
      previous = best;
      best = opposite;
      opposite = previous;
    }
    const double least = 2 * DBL_EPSILON * fabs(best.x) + tolerance / 2;
    double step = (opposite.x - best.x) / 2;
    if (fabs(step) <= least || best.y == 0)
      break;
    if (last >= least && fabs(previous.y) > fabs(best.y)) {
      const double guess = interpolated_step(previous, best, opposite);
      const bool is_inside =
          guess * step >= 0 && fabs(guess) < 1.5 * fabs(step) - least / 2;
      if (is_inside && fabs(guess) < last / 2)
        step = guess;
    }
    previous = best;
    best = sample_at(f, best.x + copysign(fmax(fabs(step), least), step));
    if (best.y * opposite.y > 0)
      opposite = previous;
  }
  return best.x;
}

double zero_between(curve f, double lower, double upper, double tolerance) {
  sample low = sample_at(f, lower);
  sample high = sample_at(f, upper);
  double down = 0.01 * fmax(fabs(lower), 1e-4);
  double up = 0.01 * fmax(fabs(upper), 1e-4);
  for (int k = 0; low.y * high.y > 0; k++) {
    if (k == MAX_WIDENINGS)
      return NAN;
    low = sample_at(f, low.x - down);
    high = sample_at(f, high.x + up);
    down *= 2;
    up *= 2;
  }
  return narrowed(f, low, high, tolerance);
}

double zero_near(curve f, double first, double second) {
  sample a = sample_at(f, first);
  sample b = sample_at(f, second);
  const double size = fmax(fabs(a.y), fabs(b.y));
  for (int k = 0; k < MAX_SECANTS; k++) {
    const double x = b.x - b.y * (b.x - a.x) / (b.y - a.y);
    if (!isfinite(x))
      break;
    a = b;
    b = sample_at(f, x);
    if (fabs(b.y) <= SECANT_TOLERANCE * size)
      return x;
  }
  return NAN;
}
