#include "profile.h"

#include <math.h>

#include "zero.h"

enum { MAX_STEPS = 40 };
static const double STEP_GROWTH = 1.4;
/* The first step is within both these shares: of the Wald interval's
 * half-width, and of a typical change. */
static const double WALD_SHARE = 0.6, TYPICAL_SHARE = 0.3;
/* Far along a ridge, the others would reach the ends of their own scales. */
static const double MOST_LOG_CHANGE = 20;
/* A greater fall, in thresholds, says no more about where the end is. */
static const double MOST_FALL = 1e4;

typedef struct {
  const surface *s;
  const profile_request *asked;
  double *inside; /* the latest point within the interval */
  double *latest; /* and the latest with any likelihood */
  double *drifted;
  surface_point found;
} profile;

/* The others stay, or move with the entry as they do near the optimum:
 * whichever is likelier. */
static void choose_start(profile *p, double x) {
  const surface *s = p->s;
  const int i = p->asked->entry;
  double *start = p->found.theta;
  copy_numbers(p->inside, (size_t)s->size, start);
  copy_numbers(p->inside, (size_t)s->size, p->drifted);
  for (int j = 0; j < s->n_estimates; j++)
    p->drifted[j] +=
        (x - p->inside[i]) * (covariance_of(s, j, i) / covariance_of(s, i, i));
  keep_within_bounds(s, p->drifted);
  keep_within_bounds(s, start);
  p->drifted[i] = start[i] = x;
  const double with_drift = s->value_at(s->host, p->drifted);
  if (with_drift <= s->value_at(s->host, start))
    copy_numbers(p->drifted, (size_t)s->size, start);
}

/* How far the profile at `x` is outside the interval. The root of the fall is
 * nearly linear in `x`. */
static double excess(void *context, double x) {
  profile *p = context;
  const surface *s = p->s;
  choose_start(p, x);
  s->refit(s->host, &p->found, p->asked->entry);
  const double fall = 2 * (p->found.value - s->best);
  if (isfinite(fall))
    copy_numbers(p->found.theta, (size_t)s->size, p->latest);
  if (fall < s->threshold) {
    copy_numbers(p->found.theta, (size_t)s->size, p->inside);
    if (p->asked->accept)
      p->asked->accept(p->asked->context, &p->found);
  }
  return sqrt(fmin(fmax(fall, 0), MOST_FALL * s->threshold)) -
         sqrt(s->threshold);
}

const double *profile_end(arena *memory, const surface *s,
                          const profile_request *asked) {
  profile p = {.s = s,
               .asked = asked,
               .inside = NEW(memory, double, s->size),
               .latest = NEW(memory, double, s->size),
               .drifted = NEW(memory, double, s->size),
               .found = surface_point_new(memory, s)};
  copy_numbers(s->theta, (size_t)s->size, p.inside);
  copy_numbers(s->theta, (size_t)s->size, p.latest);
  const int i = asked->entry;
  double before = s->theta[i];
  double room = fabs((asked->side < 0 ? s->lower[i] : s->upper[i]) - before);
  if (s->logged[i])
    room = fmin(room, MOST_LOG_CHANGE);
  double step = fmin(WALD_SHARE * s->reach * sqrt(covariance_of(s, i, i)),
                     TYPICAL_SHARE / s->scale[i]);
  for (int k = 0; k < MAX_STEPS; k++) {
    const double x = before + asked->side * fmin(step, room);
    if (excess(&p, x) >= 0) {
      const double end = zero_between((curve){excess, &p}, fmin(before, x),
                                      fmax(before, x), asked->tolerance * step);
      excess(&p, end); /* which refits the others there */
      p.latest[i] = end;
      return p.latest;
    }
    room -= step;
    if (room <= 0)
      break;
    before = x;
    step *= STEP_GROWTH;
  }
  p.inside[i] = asked->side < 0 ? -INFINITY : INFINITY;
  return p.inside;
}
