/* A mesh of intervals, with controls on it and all that follows from them. */
#ifndef EPI_CONTROL_COURSE_H
#define EPI_CONTROL_COURSE_H

#include "interval.h"

typedef struct {
  int count;
  interval *intervals;
  double *knots; /* a row for the start, and for each interval's end */
  /* The scaled caps at each check of each interval, then the end conditions;
   * the share of the barrier that each has, or 0; their multipliers; and the
   * estimates of those, which all copies share. */
  int n_limits;
  double *limits, *limit_weights, *multipliers, *estimates;
  double *bound_multipliers; /* by interval and control: lower, then upper */
  double cost;
  double gross_cost; /* with no part cancelling another */
} course;

static inline double *knot_of(const engine *e, const course *c, int k) {
  return matrix_row(c->knots, k, e->size);
}

static inline double *decision_of(const engine *e, const course *c, int k) {
  return knot_of(e, c, k + 1) + e->n;
}

/* Where an interval's limits begin. The end conditions follow the last's. */
static inline int first_limit(const engine *e, int k) {
  return k * PARTS * e->caps.n_roots;
}

/* Another course on the same mesh, with the same numbers. */
course *course_copy(const engine *e, const course *c);

/* Crosses interval `k`, and keeps the result. Interval 0 starts the costs
 * afresh, and the last adds the end. False if anything is not finite. */
bool advance(engine *e, course *c, int k);

/* Crosses every interval. */
bool follow_course(engine *e, course *c);

/* The most by which a scaled constraint is broken, or 0. */
double worst_breach(const course *c);

/* The controls of a first guess, at a fraction of the horizon. */
typedef void guess_rule(const engine *e, int guess, double fraction,
                        double *controls);

/* A coarse mesh with the guess on it. NULL if it cannot be followed. */
course *first_course(engine *e, guess_rule *guessed, int guess);

/* The same controls, with each interval cut into its number of `pieces`. */
course *finer_course(engine *e, const course *c, const int *pieces);

/* How far two crossings end apart, relative to the states' `sizes`. */
double crossing_error(const engine *e, const double *state, const double *other,
                      const double *sizes);

/* No interval is cut below this share of the horizon. */
#define SHORTEST_INTERVAL 1e-7

enum { MOST_INTERVALS = 200000 };

#endif
