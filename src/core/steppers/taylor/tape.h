/* Makes a system's tape. */
#ifndef EPI_TAPE_H
#define EPI_TAPE_H

#include "tape_form.h"

/* NULL when the system is too large. */
tape *tape_build(const ode_system *given, int order);

/* The same, for a kernel of one lane. A model with many states is bundled for
 * registers of this width. */
tape *tape_for_one_run(const ode_system *given, int order, int width);

#endif
