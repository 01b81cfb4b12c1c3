/* Steps of a system with Caputo derivatives.
 *
 * Each step is a collocation at 12 Radau points, so it suits stiff systems too,
 * and is Radau IIA at order 1. The step's own fractional integral is exact, and
 * the past comes from a sum of exponentials (memory.h), so every step costs the
 * same. The solution goes as t^order from the start, and from each switch. So
 * the first step there is too short for its error to matter, and later ones
 * grow as fast as the last coefficients of their polynomials allow. */
#ifndef EPI_FRACTIONAL_H
#define EPI_FRACTIONAL_H

#include "../step.h"
#include "stages.h"

typedef struct {
  const step_goal *goal;
  step *step;
  stage_solver stages;
  point_values *samples; /* of the watched nodes, then the shapers' arguments */
  double *first_samples;
  int level, next_level;
  stride tried;
  /* The last break, and the time since. The steps that follow it can be shorter
   * than the rounding of the time itself. */
  double anchor, since;
  double settling; /* the time after it in which errors fade unseen */
  double fading;   /* the power of time at which they do */
  int stalled;     /* steps in a row that did not move `since` */
} fractional_stepper;

/* One lane, with room for the plan's states and watched nodes. */
step_batch fractional_batch(const fractional_plan *plan, step_reader reading);

fractional_stepper fractional_new(const fractional_plan *plan,
                                  const step_goal *goal, instance *model,
                                  step *own);

/* Starts from the run's parameters and state, which may end the run. */
void fractional_begin(fractional_stepper *f);

/* Tries one length. STEP_PROPOSED leaves a step that is within the tolerance.
 */
verdict fractional_try(fractional_stepper *f);

/* Takes in the step as far as it now reaches, and fills in its end. */
void fractional_accept(fractional_stepper *f);

/* Goes on from the run's state. `jumped` says that a switch has flipped. */
void fractional_resume(fractional_stepper *f, bool jumped);

#endif
