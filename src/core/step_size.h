/* How far each step may go, and what to do where no step can. */
#ifndef EPI_STEP_SIZE_H
#define EPI_STEP_SIZE_H

#include "solver.h"

typedef enum { STEP_ACCEPTED, STEP_SHORTENED, STEP_ABANDONED } verdict;

/* Settles the kernel's proposal. False if the run takes no step this round. */
bool step_choose(solver *s, run *r);

/* Judges the step by its defect, once the kernel has advanced. */
verdict step_check(solver *s, run *r);

#endif
