/* One step of each fixed-step method. */
#ifndef EPI_EXPANSION_H
#define EPI_EXPANSION_H

#include "../base/rational.h"
#include "../model/method.h"
#include "hand_over.h"

typedef struct expansion expansion;

/* For a system without switches, and any kind but fractional iterates. NULL
 * when it would be too large. */
expansion *expansion_new(const ode_system *system, const fixed_method *method,
                         const kernel *k, const host *h);

outcome expansion_begin(expansion *s, const double *parameters, double time,
                        const double *state);

/* The method's value within the step. Times must not decrease. */
outcome expansion_value(expansion *s, double time, double *state);

/* The sum of the squares by which the first `n` states miss their equations.
 * For a sum of terms, just after expansion_value() gave this `state`. */
double expansion_residual(const expansion *s, double time, const double *state,
                          int n);

/* After expansion_begin(); NULL but for METHOD_PADE. */
const rational *expansion_rational(const expansion *s, int state);

/* After expansion_begin() with METHOD_POLYNOMIAL. */
double expansion_coefficient(const expansion *s, int state, int k);

#endif
