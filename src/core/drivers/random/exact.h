/* Exact jumps, by Gillespie's (1977) direct method. Where rates move with time,
 * jumps are proposed at a bound on the total rate over a window, and each is
 * kept with the chance that makes up the difference (Lewis and Shedler 1979).
 */
#ifndef EPI_EXACT_H
#define EPI_EXACT_H

#include "../../model/bounds.h"
#include "interventions.h"

typedef struct {
  bound *bounds; /* by node */
  double window; /* the length to try next */
} thinning;

thinning thinning_new(const network *net);
void thinning_begin(thinning *t, const realisation *r);

/* Goes towards `stop`. It returns early when the slice is used up, or when a
 * condition changes. */
void jump_towards(realisation *r, thinning *t, const interventions *due,
                  double stop);

#endif
