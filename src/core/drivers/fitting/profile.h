/* The profile likelihood: one entry is moved, and the others refitted at each
 * step, until the likelihood has fallen by the test's threshold. */
#ifndef EPI_PROFILE_H
#define EPI_PROFILE_H

#include "surface.h"

typedef struct {
  int entry;
  int side;         /* -1 or 1 */
  double tolerance; /* as a share of the last step */
  /* If not NULL, it is shown each point of the profile inside the interval. */
  void (*accept)(void *context, const surface_point *point);
  void *context;
} profile_request;

/* The point at the interval's end. Its entry is infinite if there is none. */
const double *profile_end(arena *memory, const surface *s,
                          const profile_request *asked);

#endif
