/* Which series are unknowns of their own in the Jacobian (rate_jacobian.h). */
#ifndef EPI_HUBS_H
#define EPI_HUBS_H

#include "../taylor/tape.h"

typedef enum {
  ROLE_NONE, /* no rate of the model's own block reaches a state through it */
  ROLE_PASSAGE, /* its slopes enter the rows that use it */
  ROLE_HUB
} series_role;

/* By instruction. */
const series_role *roles_of(const tape *t);

#endif
