/* Many runs of a system with Caputo derivatives, one at a time on each thread.
 */
#ifndef EPI_FRACTIONAL_SWEEP_H
#define EPI_FRACTIONAL_SWEEP_H

#include "fractional_run.h"
#include "sweep.h"

void fractional_sweep(sweep *work, const fractional_plan *plan,
                      const request *wanted, const sweep_means *means,
                      const host *h);

#endif
