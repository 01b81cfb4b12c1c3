/* Memory for the solves of large models, kept from one call to the next. From
 * R it would be new each time, and would set off the garbage collector. */
#ifndef EPI_WORKSHOP_H
#define EPI_WORKSHOP_H

#include "convert.h"

/* Calls `work` with an arena that lasts until it returns, fails or is
 * interrupted. Such calls may be nested. */
SEXP in_workshop(SEXP (*work)(arena *memory, void *context), void *context);

#endif
