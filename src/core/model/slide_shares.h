/* The shares that keep the guards of the sliding sites still, as nodes. */
#ifndef EPI_SLIDE_SHARES_H
#define EPI_SLIDE_SHARES_H

#include "system.h"

/* From the table's rows and gaps, gives each site its share, grip and pivot. */
void add_slide_shares(ode_system *system);

#endif
