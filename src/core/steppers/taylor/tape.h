/* Makes a system's tape. */
#ifndef EPI_TAPE_H
#define EPI_TAPE_H

#include "tape_form.h"

/* NULL when the system is too large. */
tape *tape_build(const ode_system *given, int order);

#endif
