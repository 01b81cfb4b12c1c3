/* Arranges a tape so that one run fills the vector lanes with its own groups.
 */
#ifndef EPI_BUNDLES_H
#define EPI_BUNDLES_H

#include "bundle_form.h"
#include "lowering.h"

/* The tape must have at least `width` states. It keeps its meaning, but its
 * instructions and series get another order. */
const bundled_tape *bundle_tape(lowering *l, int width);

#endif
