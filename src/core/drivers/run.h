/* One run: its model, its two steppers, and its timeline. */
#ifndef EPI_RUN_H
#define EPI_RUN_H

#include "../steppers/implicit/choice.h"
#include "../steppers/implicit/radau.h"
#include "../steppers/taylor/stiffness.h"
#include "../steppers/taylor/taylor.h"
#include "../timeline/timeline.h"

typedef struct {
  instance model; /* the caller sets its parameters and state */
  step step;
  taylor_lane taylor;
  radau_lane radau;
  stepper_choice choice;
  stiffness_watch stiffness;
  timeline timeline;
  double steps;
} run;

/* `first_row` is where the run's rows begin in the columns. */
void run_begin(run *r, size_t first_row);

/* Tells the stepper of any jump that the timeline has made. */
void run_resume(run *r);

/* Counts a step. False if the run has ended, or ends at the limit on steps. */
static inline bool run_count_step(run *r) {
  if (is_running(&r->model) && ++r->steps > r->taylor.goal->max_steps)
    instance_end(&r->model, STATUS_TOO_MANY_STEPS, NO_STATE, NO_NODE);
  return is_running(&r->model);
}

/* Some implicit steps, each of which costs as much as `cost` Taylor steps.
 * Returns how many it tried. */
int run_implicit_steps(run *r, double cost);

#endif
