/* One search for the best control: the barrier is lowered by stages, and the
 * mesh is refined until its errors are as small as the barrier's. */
#ifndef EPI_CONTROL_DESCENT_H
#define EPI_CONTROL_DESCENT_H

#include "newton.h"

/* The barrier's last height, relative to the cost. */
#define LAST_HEIGHT 1e-8

typedef struct {
  newton search;
  double first_scale; /* the size of the cost at the first guess */
  double mismatch;    /* between the constraints and their slacks */
  bool has_converged;
  bool is_hopeless; /* it has reached the least breach, which is not 0 */
} descent;

/* `height` is relative to the cost. */
descent descent_new(engine *e, course *c, double height);

/* Goes on until the barrier is as low as this, relative to the cost. */
void descend_to(descent *d, double height);

/* The size of the cost, with the price of any breach. It is never 0. */
double descent_scale(const descent *d);

/* Puts controls that only the barrier holds off their bounds onto them. */
void settle_on_bounds(descent *d);

#endif
