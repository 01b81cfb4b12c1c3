#include "starts.h"

#include <math.h>

enum {
  GUESS_MIDDLE,
  GUESS_LOW,
  GUESS_HIGH,
  GUESS_EARLY,
  GUESS_LATE,
  GUESS_OWN, /* the model's values: only if no other can be followed */
  GUESS_COUNT
};

/* Searches that have met by this height stay together. A higher barrier would
 * bring all of them to the middle, so only the first starts above it. */
#define MEETING_HEIGHT 1e-3
#define FIRST_HEIGHT 0.1
/* A larger breach of a scaled constraint is a failure to hold it. */
#define HELD_BREACH 1e-6

static double guessed_share(int guess, double fraction) {
  switch (guess) {
  case GUESS_LOW:
    return 0.02;
  case GUESS_HIGH:
    return 0.98;
  case GUESS_EARLY:
    return fraction < 0.3 ? 0.9 : 0.1;
  case GUESS_LATE:
    return fraction < 0.5 ? 0.1 : 0.9;
  default:
    return 0.5;
  }
}

static void guess_controls(const engine *e, int guess, double fraction,
                           double *controls) {
  const control_problem *p = e->problem;
  for (int j = 0; j < e->m; j++) {
    const double range = e->ranges[j], own = p->initial[e->n + j];
    const double low = isfinite(p->lower[j])   ? p->lower[j]
                       : isfinite(p->upper[j]) ? p->upper[j] - range
                                               : own - range / 2;
    controls[j] = guess == GUESS_OWN
                      ? fmin(fmax(own, p->lower[j] + 1e-9 * range),
                             p->upper[j] - 1e-9 * range)
                      : low + range * guessed_share(guess, fraction);
  }
}

/* A constraint with no size of its own takes that of its values on a course. */
static course *sized_course(engine *e, int guess) {
  const control_problem *p = e->problem;
  bool is_sized = true;
  for (int i = 0; i < p->n_caps + p->n_ends; i++) {
    is_sized &= p->sizes[i] > 0;
    e->sizes[i] = p->sizes[i] > 0 ? p->sizes[i] : 1;
  }
  course *c = first_course(e, guess_controls, guess);
  if (!c || is_sized)
    return c;
  const int ends = first_limit(e, c->count);
  for (int i = 0; i < p->n_caps + p->n_ends; i++) {
    double size = i < p->n_caps ? 0 : fabs(c->limits[ends + i - p->n_caps]);
    for (int at = i; i < p->n_caps && at < ends; at += p->n_caps)
      size = fmax(size, fabs(c->limits[at]));
    if (!(p->sizes[i] > 0) && size > 0)
      e->sizes[i] = size;
  }
  return follow_course(e, c) ? c : NULL;
}

/* Moves `k` on to the interval that holds the time. */
static double control_at(const engine *e, const course *c, int *k, int j,
                         double time) {
  while (*k + 1 < c->count && c->intervals[*k + 1].time <= time)
    ++*k;
  const interval *span = &c->intervals[*k];
  const double left = knot_of(e, c, *k)[e->n + j];
  return left +
         (decision_of(e, c, *k)[j] - left) * (time - span->time) / span->length;
}

/* Whether some control differs by much, for how much it varies. */
static bool controls_differ(const engine *e, const course *a, const course *b) {
  for (int j = 0; j < e->m; j++) {
    double mean = 0, spread = 0, difference = 0;
    for (int k = 0; k < a->count; k++)
      mean += a->intervals[k].length * decision_of(e, a, k)[j];
    mean /= control_span(e->problem);
    for (int k = 0, other = 0; k < a->count; k++) {
      const interval *span = &a->intervals[k];
      if (span->length == 0)
        continue;
      const double own =
          (knot_of(e, a, k)[e->n + j] + decision_of(e, a, k)[j]) / 2;
      const double time = span->time + span->length / 2;
      spread += span->length * (fabs(own - mean) + 0.01 * e->ranges[j]);
      difference +=
          span->length * fabs(own - control_at(e, b, &other, j, time));
    }
    if (difference > 0.3 * spread)
      return true;
  }
  return false;
}

static bool have_met(const descent *a, const descent *b) {
  const course *first = a->search.course, *second = b->search.course;
  return a->has_converged &&
         fabs(first->cost - second->cost) <
             3 * MEETING_HEIGHT * descent_scale(a) &&
         !controls_differ(a->search.engine, first, second);
}

static bool is_better(const descent *a, const descent *b) {
  const course *first = a->search.course, *second = b->search.course;
  if (fmax(worst_breach(first), worst_breach(second)) > HELD_BREACH)
    return worst_breach(first) < worst_breach(second);
  /* Between equals, one that has converged is the one to check. */
  const double margin =
      (a->has_converged - b->has_converged) * 1e-6 * descent_scale(b);
  return first->cost < second->cost + margin;
}

static bool is_rival(const descent *d, const descent *best) {
  const course *c = d->search.course;
  return d->has_converged && worst_breach(c) <= HELD_BREACH &&
         c->cost > best->search.course->cost + 2e-5 * descent_scale(best) &&
         controls_differ(d->search.engine, c, best->search.course);
}

best_control find_best_control(engine *e) {
  best_control found = {.rival_cost = NAN};
  descent searches[GUESS_COUNT];
  int count = 0;
  for (int guess = 0; guess < GUESS_COUNT; guess++) {
    if (count > 0 && (guess == GUESS_OWN || e->m == 0))
      break;
    course *c = count == 0 ? sized_course(e, guess)
                           : first_course(e, guess_controls, guess);
    if (!c)
      continue;
    descent *d = &searches[count];
    *d = descent_new(e, c, count == 0 ? FIRST_HEIGHT : MEETING_HEIGHT);
    descend_to(d, MEETING_HEIGHT);
    found.n_starts++;
    bool is_new = true;
    for (int i = 0; i < count; i++)
      is_new &= !have_met(&searches[i], d);
    count += is_new;
    found.iterations += is_new ? 0 : d->search.iterations;
  }
  if (count == 0)
    return found;
  descent *best = searches;
  for (int i = 0; i < count; i++) {
    descend_to(&searches[i], LAST_HEIGHT);
    found.iterations += searches[i].search.iterations;
    best = is_better(&searches[i], best) ? &searches[i] : best;
  }
  for (int i = 0; i < count; i++)
    if (is_rival(&searches[i], best))
      found.rival_cost =
          fmin(found.rival_cost, searches[i].search.course->cost);
  found.scale = descent_scale(best);
  settle_on_bounds(best);
  found.course = best->search.course;
  found.has_converged = best->has_converged;
  return found;
}
