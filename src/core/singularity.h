/* Points where the solution has no Taylor series: pass them, or say why not. */
#ifndef EPI_SINGULARITY_H
#define EPI_SINGULARITY_H

#include <float.h>
#include <math.h>

#include "solver.h"

/* Shorter steps are lost in the rounding of time. */
static inline double shortest_step(const solver *s, const run *r) {
  return 4 * DBL_EPSILON * fabs(run_time(s, r)) + 1e-280;
}

/* The coefficients are not finite. */
void singular_series(solver *s, run *r);

/* The step has become too short. */
void singular_step(solver *s, run *r);

/* Fails the run, and returns true, if a state or a rate is not finite. */
bool fail_if_not_finite(const solver *s, run *r);

#endif
