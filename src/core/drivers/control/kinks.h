/* Newton's method cannot settle on the kink of min(), max() or abs(). A system
 * can have hyperbolas in their place, which tend to them. */
#ifndef EPI_CONTROL_KINKS_H
#define EPI_CONTROL_KINKS_H

#include "../../model/system.h"

/* `widths` has an entry for each node: 0, or for a choice between two branches
 * the size of their difference, which is negative if it takes the smaller. Each
 * is rounded off over that size times the parameter in `slot`. */
void round_off_kinks(ode_system *system, const double *widths, int slot);

#endif
