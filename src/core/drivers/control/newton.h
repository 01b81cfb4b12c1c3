/* Newton's method for all the decisions at once. A pass backwards eliminates
 * one decision at a time, and a pass forwards applies each as feedback on the
 * states that it meets (differential dynamic programming: Jacobson and Mayne
 * 1970). The work grows as the number of intervals does. */
#ifndef EPI_CONTROL_NEWTON_H
#define EPI_CONTROL_NEWTON_H

#include "barrier.h"

typedef struct {
  engine *engine;
  course *course, *trial;
  barrier barrier;
  double damping; /* added to the curvature, in the cost's unit */
  int iterations;
  /* By interval and control: the step, then its slope by each of the knot. */
  double *gains;
  double *adjoint, *gradient, *hessian, *future, *factor, *pulls, *stiffness;
} newton;

newton newton_new(engine *e);

/* Starts on another mesh. The barrier must be set. */
void newton_take(newton *search, course *c);

/* Steps until one promises less than `tolerance`, and then returns true. */
bool newton_converge(newton *search, double tolerance, int most_steps);

#endif
