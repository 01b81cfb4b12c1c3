/* What a course is charged for nearing its bounds and constraints. Bounds have
 * a logarithmic barrier. So has a constraint's slack, which an augmented
 * Lagrangian ties to the constraint. A search can then start anywhere, a finer
 * mesh may break a cap a little, and an impossible problem ends at the least
 * breach. */
#ifndef EPI_CONTROL_BARRIER_H
#define EPI_CONTROL_BARRIER_H

#include "course.h"

/* All are in the cost's unit. */
typedef struct {
  double height; /* about how much the barrier adds to the least cost */
  double price;  /* of a scaled breach, squared and halved */
  /* Of a swing across a control's range in one interval. It is too small to
   * show in the cost, but stops a singular control from ringing. */
  double smoothing;
} barrier;

/* The cost with all these charges. */
double course_merit(const engine *e, const course *c, const barrier *b);

/* The derivatives of the charge for `count` limits from `first`. The
 * `pulls` are the first, less the multipliers. */
void limit_forces(const course *c, const barrier *b, int first, int count,
                  double *pulls, double *stiffness);

/* Adds the derivatives of the charges on interval `k`'s decision. */
void charge_decision(const engine *e, const course *c, const barrier *b, int k,
                     double *gradient, double *hessian);

/* Moves control `j` of the trial's interval `k` by `change`, or nearly to its
 * bound. `length` is the share of a Newton step that is being taken. */
void move_decision(const engine *e, const course *c, const barrier *b, int k,
                   int j, double change, double length, course *trial);

/* The constraints' multipliers, for a trial that has been followed. */
void move_multipliers(const course *c, const barrier *b, course *trial);

/* The bounds' multipliers, for a course that has none. */
void guess_multipliers(const engine *e, course *c, const barrier *b);

/* At the least merit: gives each constraint its exact multiplier. Returns the
 * most by which a scaled constraint and its slack disagree. */
double settle_multipliers(course *c, const barrier *b);

#endif
