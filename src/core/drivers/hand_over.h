/* Lends a stiff stretch of a run to the host's implicit solver. */
#ifndef EPI_HAND_OVER_H
#define EPI_HAND_OVER_H

#include "../steppers/external/stiff_problem.h"
#include "solver.h"

/* What the core needs from the program around it. Both calls may leave by a
 * non-local exit. */
typedef struct {
  void (*poll)(void);
  /* Integrates from `state` at `times[0]`. Returns a column of times, and one
   * for each of the `size` values; or NULL on failure. */
  const double *(*integrate)(void *context, stiff_problem *problem);
  void *context;
} host;

typedef struct {
  stiff_problem *problem; /* built when first needed, and then reused */
  double first_time;      /* NaN until a run is handed over */
  double atol;            /* the largest that the implicit solver needed */
} hand_over_record;

static inline bool needs_hand_over(int found) {
  return found == STATUS_STIFF || found == STATUS_NO_SERIES;
}

/* Takes a single-lane solver's run to its end. */
void solver_finish(solver *s, const host *h, hand_over_record *record);

#endif
