/* A state that is only the rounding error of its own rate, as a sensitivity
 * that should be 0 can be, has no digits to control. Nor have those that it
 * feeds. This finds how much rounding each state takes in during a step. */
#ifndef EPI_NOISE_H
#define EPI_NOISE_H

#include "stage_kernel.h"

/* Sets the floors to `atol` or the noise, from the values and the Jacobian.
 * `sizes` has room for each series. True if the noise matters anywhere. */
bool allow_for_noise(const stage_work *w, double atol, double *sizes);

#endif
