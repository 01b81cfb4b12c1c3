#include "barrier.h"

#include <float.h>
#include <math.h>

/* A step leaves at least this share of a distance or of a multiplier. */
#define LEAST_SHARE 0.01
/* A multiplier stays within this factor of the barrier's own slope. */
#define MOST_DRIFT 1000.0

/* The slope of the charge by limit `i`, which has a weight. Its slack is its
 * barrier's height over this. */
static double limit_pull(const course *c, const barrier *b, int i) {
  const double price = b->price * c->limit_weights[i];
  const double plain = c->estimates[i] + price * c->limits[i];
  const double product = price * b->height * c->limit_weights[i];
  const double root = sqrt(plain * plain + 4 * product);
  return plain > 0 ? (plain + root) / 2 : 2 * product / (root - plain);
}

static double bound_height(const engine *e, const course *c, const barrier *b,
                           int k) {
  return b->height * c->intervals[k].decision_weight / e->m;
}

/* To the lower bound, for `side` 0, or to the upper. */
static double distance(const engine *e, int j, int side, double control) {
  return side == 0 ? control - e->problem->lower[j]
                   : e->problem->upper[j] - control;
}

static double *bound_multipliers(const engine *e, const course *c, int k,
                                 int j) {
  return matrix_row(c->bound_multipliers, k * e->m + j, 2);
}

static double swing_stiffness(const engine *e, const course *c,
                              const barrier *b, int k, int j) {
  const bool is_first = c->intervals[k].time == e->problem->breaks[0] &&
                        c->intervals[k].kind == INTERVAL_JUMP;
  return is_first || e->problem->is_held
             ? 0
             : b->smoothing / e->m / e->ranges[j] / e->ranges[j];
}

double course_merit(const engine *e, const course *c, const barrier *b) {
  double charge = 0;
  for (int k = 0; k < c->count; k++) {
    for (int j = 0; j < e->m && has_decision(&c->intervals[k]); j++) {
      const double control = decision_of(e, c, k)[j];
      const double swing = control - knot_of(e, c, k)[e->n + j];
      double room = 1;
      for (int side = 0; side < 2; side++)
        if (isfinite(distance(e, j, side, control)))
          room *= distance(e, j, side, control) / e->ranges[j];
      charge += swing_stiffness(e, c, b, k, j) * swing * swing / 2 -
                bound_height(e, c, b, k) * log(room);
    }
  }
  for (int i = 0; i < c->n_limits; i++) {
    const double weight = c->limit_weights[i], estimate = c->estimates[i];
    if (weight == 0)
      continue;
    const double pull = limit_pull(c, b, i);
    charge += (pull - estimate) * (pull + estimate) / (2 * b->price * weight) +
              b->height * weight * log(pull / (b->height * weight));
  }
  return c->cost + charge;
}

void limit_forces(const course *c, const barrier *b, int first, int count,
                  double *pulls, double *stiffness) {
  for (int i = 0; i < count; i++) {
    const double weight = c->limit_weights[first + i];
    pulls[i] = stiffness[i] = 0;
    if (weight == 0)
      continue;
    const double pull = limit_pull(c, b, first + i);
    const double held = fmax(pull, c->multipliers[first + i]);
    pulls[i] = pull - c->multipliers[first + i];
    stiffness[i] =
        1 / (1 / (b->price * weight) + b->height * weight / pull / held);
  }
}

void charge_decision(const engine *e, const course *c, const barrier *b, int k,
                     double *gradient, double *hessian) {
  for (int j = 0; j < e->m; j++) {
    const int left = e->n + j, right = e->size + j;
    const double control = decision_of(e, c, k)[j];
    const double stiffness = swing_stiffness(e, c, b, k, j);
    const double pull = stiffness * (control - knot_of(e, c, k)[left]);
    double *own = matrix_row(hessian, right, e->width) + right;
    gradient[left] -= pull;
    gradient[right] += pull;
    matrix_row(hessian, left, e->width)[left] += stiffness;
    matrix_row(hessian, left, e->width)[right] -= stiffness;
    *own += stiffness;
    for (int side = 0; side < 2; side++) {
      const double room = distance(e, j, side, control);
      gradient[right] += (2 * side - 1) * bound_height(e, c, b, k) / room;
      *own += bound_multipliers(e, c, k, j)[side] / room;
    }
  }
}

static double clamped(double x, double low, double high) {
  return x < low ? low : x > high ? high : x;
}

void move_decision(const engine *e, const course *c, const barrier *b, int k,
                   int j, double change, double length, course *trial) {
  const double old = decision_of(e, c, k)[j];
  const double height = bound_height(e, c, b, k);
  const double rooms[] = {distance(e, j, 0, old), distance(e, j, 1, old)};
  const double grain = 8 * DBL_EPSILON * fabs(old);
  const double down = fmax(0, (1 - LEAST_SHARE) * rooms[0] - grain);
  const double up = fmax(0, (1 - LEAST_SHARE) * rooms[1] - grain);
  const double control = old + clamped(change, -down, up);
  decision_of(e, trial, k)[j] = control;
  for (int side = 0; side < 2; side++) {
    const double held = bound_multipliers(e, c, k, j)[side];
    const double moved = held + length * (height / rooms[side] - held) +
                         (2 * side - 1) * change * held / rooms[side];
    const double slope = height / distance(e, j, side, control);
    bound_multipliers(e, trial, k, j)[side] =
        clamped(fmax(moved, LEAST_SHARE * held), slope / MOST_DRIFT,
                slope * MOST_DRIFT);
  }
}

/* A passing breach pulls far harder than the constraint will in the end, and
 * would lend its curvature too much weight. */
void move_multipliers(const course *c, const barrier *b, course *trial) {
  for (int i = 0; i < c->n_limits; i++)
    if (c->limit_weights[i] > 0)
      trial->multipliers[i] =
          fmin(limit_pull(trial, b, i),
               2 * c->multipliers[i] + c->gross_cost * c->limit_weights[i]);
}

void guess_multipliers(const engine *e, course *c, const barrier *b) {
  for (int k = 0; k < c->count; k++)
    for (int j = 0; j < e->m; j++)
      for (int side = 0; side < 2; side++)
        bound_multipliers(e, c, k, j)[side] =
            bound_height(e, c, b, k) /
            distance(e, j, side, decision_of(e, c, k)[j]);
}

double settle_multipliers(course *c, const barrier *b) {
  double worst = 0;
  for (int i = 0; i < c->n_limits; i++) {
    if (c->limit_weights[i] == 0)
      continue;
    c->multipliers[i] = limit_pull(c, b, i);
    worst = fmax(worst, fabs(c->multipliers[i] - c->estimates[i]) /
                            (b->price * c->limit_weights[i]));
  }
  return worst;
}
