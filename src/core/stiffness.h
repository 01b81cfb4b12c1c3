/* Notices when stability, and not accuracy, is what keeps the steps short. */
#ifndef EPI_STIFFNESS_H
#define EPI_STIFFNESS_H

#include "solver.h"

void stiffness_reset(run *r, double time);
void stiffness_check(const solver *s, run *r);

#endif
