/* A pulse such as exp(-(t - 50)^2) or cos(t)^400 leaves no trace in the states'
 * series until it is near. So whatever can shape one must not move far in a
 * step: the argument of a function, the base of a power, or a divisor. */
#ifndef EPI_PULSES_H
#define EPI_PULSES_H

#include "taylor_lane.h"

/* The longest step up to `length` that cannot pass a pulse unseen. */
double pulse_length(const taylor_lane *lane, double length);

#endif
