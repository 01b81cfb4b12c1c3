/* A Taylor step backwards: each recurrence of the kernel, transposed. */
#ifndef EPI_REVERSE_STEP_H
#define EPI_REVERSE_STEP_H

#include "../../steppers/taylor/tape.h"

/* A step's numbers, or their adjoints. The coefficients are laid out as in a
 * step_batch of one lane. */
typedef struct {
  double *coefficients, *weights;
} step_numbers;

/* From the adjoints of the states' coefficients, completes those of coefficient
 * 0 and adds to those of the weights. */
void reverse_step(const tape *t, int order, const step_numbers *taken,
                  const step_numbers *adjoints);

#endif
