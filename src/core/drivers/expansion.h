/* One step of each fixed-step method. */
#ifndef EPI_EXPANSION_H
#define EPI_EXPANSION_H

#include "../model/method.h"
#include "hand_over.h"

typedef struct expansion expansion;

/* For a system without switches. NULL when it would be too large. */
expansion *expansion_new(const ode_system *system, const fixed_method *method,
                         const kernel *k, const host *h);

outcome expansion_begin(expansion *s, const double *parameters, double time,
                        const double *state);

/* The method's value within the step. Times must not decrease. */
outcome expansion_value(expansion *s, double time, double *state);

/* After expansion_begin() with METHOD_POLYNOMIAL. */
double expansion_coefficient(const expansion *s, int state, int k);

#endif
