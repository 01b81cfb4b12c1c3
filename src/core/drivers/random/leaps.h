/* Euler-multinomial steps (Breto and others 2009). Through a step, each member
 * of a state faces the hazards that held at its start, and leaves at most once.
 */
#ifndef EPI_LEAPS_H
#define EPI_LEAPS_H

#include "interventions.h"

typedef struct {
  double step;
  /* First the flows that are their state's only way out, and then the others,
   * grouped by the state that they leave. */
  int *order, n_lone;
  double *counts; /* by flow */
} leaper;

leaper leaper_new(const network *net, double length);

/* Goes towards `stop`, by equal steps between rows, none longer than `step`. It
 * returns early when the slice is used up, or when a condition changes. */
void leap_towards(realisation *r, const leaper *l, const interventions *due,
                  double stop);

#endif
