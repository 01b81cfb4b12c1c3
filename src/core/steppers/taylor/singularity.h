/* Points where the solution has no Taylor series: pass them, or say why not. */
#ifndef EPI_SINGULARITY_H
#define EPI_SINGULARITY_H

#include "taylor_lane.h"

/* The coefficients are not finite. */
verdict singular_series(taylor_lane *lane);

/* The step has become too short. */
verdict singular_step(taylor_lane *lane);

#endif
