/* Filippov's solution along switches whose two sides both push towards them. */
#ifndef EPI_SLIDING_H
#define EPI_SLIDING_H

#include "system.h"

/* If the system may slide, one with a site for each switch on which it could.
 * It behaves as before until a site's slots say that it slides there. */
ode_system system_with_sliding(const ode_system *model);

/* The same, with four outputs for each site in place of the model's own: the
 * site's three slots, and its share. */
ode_system system_showing_shares(const ode_system *model);

#endif
