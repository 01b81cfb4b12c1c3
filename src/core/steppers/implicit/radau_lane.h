/* What the implicit stepper keeps. */
#ifndef EPI_RADAU_LANE_H
#define EPI_RADAU_LANE_H

#include "../taylor/taylor_lane.h"
#include "stage_kernel.h"

/* What all of a solver's runs share. */
typedef struct {
  const stage_kernel *kernel;
  stage_work work;
  step_batch steps; /* of one lane, with the tape's series */
  staged *scratch;
  double *sizes; /* by series */
  int *
      followed; /* the watched and shaping series that are not states or time */
  int n_followed;
  staged *followed_stages;
  const bool *can_fade; /* by state; or NULL, if none can */
  double *faded_start;
} radau;

/* What it keeps for one run. */
typedef struct {
  radau *shared;
  const taylor_lane *taylor; /* the run's goal, model, step and weights */
  double span;               /* of the next attempt */
  double last_span, last_error;
  staged *past;   /* the last step's Legendre coefficients, by state */
  double *decays; /* by state: the rate at which it would fade, if above 0 */
  bool has_decays;
  bool is_first, has_past, was_rejected, is_retake;
  bool is_needless; /* the run is not stiff */
  int steps_to_noise_check;
  int complete_steps; /* still to take with the complete factors */
  double effort;      /* of the last attempt, beside a usual one */
  double fastest;     /* about the Jacobian's largest eigenvalue */
} radau_lane;

/* The absolute tolerance that it works to. Far below that, a long step can lose
 * a state's sign, so it is tighter than the goal's. States that vanish must be
 * well within it, or each would set off a transient in those that it feeds. */
static inline double radau_atol(const step_goal *goal) {
  return fmax(goal->atol / 100, 100 * SMALLEST_STATE);
}

#endif
