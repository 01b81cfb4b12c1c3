/* From lag() of any expression to past values of states and parameters. */
#ifndef EPI_LAGS_H
#define EPI_LAGS_H

#include "system.h"

/* The same system with no OP_LAG in use. Its delays list what it reads. */
ode_system system_with_past(const ode_system *model);

/* Gives the read a slot and a leaf, and returns that leaf. */
int add_past_read(ode_system *system, past_read read);

#endif
