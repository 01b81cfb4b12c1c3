/* One step of each fixed-step method. */
#ifndef EPI_STEPPER_H
#define EPI_STEPPER_H

#include "fixed_step.h"

typedef struct stepper stepper;

/* For a system without switches. NULL when it would be too large. */
stepper *stepper_new(const ode_system *system, const fixed_method *method,
                     const kernel *k, const host *h);

outcome stepper_begin(stepper *s, const double *parameters, double time,
                      const double *state);

/* The method's value within the step. Times must not decrease. */
outcome stepper_value(stepper *s, double time, double *state);

/* After stepper_begin() with METHOD_POLYNOMIAL. */
double stepper_coefficient(const stepper *s, int state, int k);

#endif
