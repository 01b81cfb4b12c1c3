/* How far each Taylor step may go. */
#ifndef EPI_STEP_SIZE_H
#define EPI_STEP_SIZE_H

#include "taylor_lane.h"

/* Settles the kernel's proposal. */
verdict taylor_choose(taylor_lane *lane);

/* Judges the step by its defect, once the kernel has advanced. A step that is
 * proposed again keeps its polynomials, and only gets shorter. */
verdict taylor_check(taylor_lane *lane);

#endif
