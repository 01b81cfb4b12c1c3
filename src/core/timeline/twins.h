/* A second switch that stays on its threshold through a slide is the same one
 * written in another way, and rounding would pick its mode. */
#ifndef EPI_TWINS_H
#define EPI_TWINS_H

#include "switches.h"

typedef struct {
  bool *suspects; /* by switch: was it on its threshold as a slide began? */
  bool are_suspected;
  double since;
  double *state, *values; /* scratch */
} twin_watch;

twin_watch twins_new(const instance *x);

/* As a slide begins. */
void twins_suspect(twin_watch *twins, const switchboard *board, instance *x);

/* After later steps: ends the run if a suspect is such a switch. */
void twins_check(twin_watch *twins, const switchboard *board, instance *x,
                 const step_goal *goal);

#endif
