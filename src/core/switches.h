/* A switch keeps its mode through a step. The step ends where the switch's
 * guard, a polynomial, leaves the range in which that mode holds. */
#ifndef EPI_SWITCHES_H
#define EPI_SWITCHES_H

#include "solver.h"

/* Evaluates every mode and weight afresh. */
void switches_begin(solver *s, run *r);

/* Call these two around a jump. Only the guards that it moved are read again:
 * the others may lie a rounding error on the wrong side of their threshold. */
void switches_remember(const solver *s, run *r);
void switches_settle(solver *s, run *r);

/* Cuts the step at the first switch, if there is one. */
void switches_locate(solver *s, run *r);

/* Enters the new modes that switches_locate() found. */
void switches_flip(solver *s, run *r);

/* Whether a guard has left its range since switches_remember(). */
bool switches_passed(const solver *s, const run *r);

#endif
