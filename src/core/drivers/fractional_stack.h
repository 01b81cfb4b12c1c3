/* The values of Picard's iterates for a model with Caputo orders. Each iterate
 * solves a fractional equation whose rate is that at the one before, so all
 * are solved together. That needs no closed form, and no terms cancel. */
#ifndef EPI_FRACTIONAL_STACK_H
#define EPI_FRACTIONAL_STACK_H

#include "../model/method.h"
#include "hand_over.h"

/* Points `last` at a column for each state of the last iterate, at the times
 * of `wanted`. An accumulator counts from the start. */
outcome solve_fractional_stack(const ode_system *model,
                               const fixed_method *method, const point *at,
                               const request *wanted, const host *h,
                               double *const **last);

#endif
