/* How much room the other sites leave for each site's share. */
#ifndef EPI_SLIDE_ROOMS_H
#define EPI_SLIDE_ROOMS_H

#include "system.h"

/* Gives each site the tests that end its slide, and the slots for its overlaps.
 * Returns a node for each site: its room. */
const int *add_slide_rooms(ode_system *system);

#endif
