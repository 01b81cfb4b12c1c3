/* A system with its derivatives by parameters and initial values. */
#ifndef EPI_SENSITIVITIES_H
#define EPI_SENSITIVITIES_H

#include "system.h"

/* For a direction that moves only initial values. */
enum { NO_SLOT = -1 };

/* Adds the derivatives of the states and outputs in each direction, which may
 * move one parameter slot. Their own initial values say how it moves the
 * states. */
ode_system system_with_sensitivities(const ode_system *model, const int *slots,
                                     int n_directions);

#endif
