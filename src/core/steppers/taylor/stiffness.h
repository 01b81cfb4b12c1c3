/* Notices when stability, and not accuracy, is what keeps the steps short. */
#ifndef EPI_STIFFNESS_H
#define EPI_STIFFNESS_H

#include "taylor_lane.h"

typedef struct {
  int steps_to_check, extra_steps;
  double checked_at;
  bool was_handed_back;
  double *rates, *nudged, *direction; /* by state */
} stiffness_watch;

stiffness_watch stiffness_new(const ode_system *system);
void stiffness_reset(stiffness_watch *watch, double time);

/* Due when `steps_to_check` runs out. True if the run is stiff, and has far to
 * go. */
bool stiffness_check(stiffness_watch *watch, const taylor_lane *lane);

#endif
