/* How far each direction moves the flips of a fractional run's switches.
 *
 * The steps just after a flip are so short that they show only noise: a guard
 * can seem to cross back and forth, at any speed. So every switch's advances
 * are found from the last long step, and hold until its guard has clearly
 * moved. Flips that undo each other then cancel in the sensitivities too. */
#ifndef EPI_FRACTIONAL_CROSSINGS_H
#define EPI_FRACTIONAL_CROSSINGS_H

#include "../timeline/timeline.h"

typedef struct {
  bool is_known; /* its advances hold, while the guard is within `band` */
  double guard, band, speed;
  double held_until; /* it has just flipped, and may not flip again yet */
} crossing;

typedef struct {
  timeline *line;
  double rtol;
  crossing *switches;
} crossing_list;

crossing_list crossings_new(timeline *line, double rtol);

void crossings_begin(crossing_list *list);

/* Call this for each accepted step, before the timeline takes it. */
void crossings_follow(crossing_list *list);

#endif
