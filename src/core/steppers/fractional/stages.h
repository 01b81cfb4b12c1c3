/* Solves one step's collocation equations: at each Radau point, every state is
 * its initial value plus the fractional integral of its rate. */
#ifndef EPI_FRACTIONAL_STAGES_H
#define EPI_FRACTIONAL_STAGES_H

#include "corrector.h"
#include "integrals.h"

typedef struct {
  double rtol, atol;
  /* Just after a break, an error of this many more times `rtol` is allowed in
   * the change from `anchors`, since it fades before it is seen. */
  double slack;
  double *anchors;
} stage_tolerance;

typedef struct {
  const fractional_plan *plan;
  instance *model;
  state_integrals integrals;
  stage_values found;
  corrector corrector;
  stage_tolerance tolerance;
  /* By state. */
  point_values *values, *rates, *residuals, *moves;
  double *allowed, *noise, *point;
  outcome trouble; /* why the last attempt failed */
} stage_solver;

stage_solver stages_new(const fractional_plan *plan, instance *model,
                        double span, double rtol, double atol);

/* Starts from the run's parameters and state, which may end the run. */
void stages_begin(stage_solver *s);

/* The time in which the states can change by their own size, at the least.
 * The base of a root counts as 0 if it is below `noise`. */
double stages_time_scale(stage_solver *s, double noise);

/* Fills `values`, `rates` and the errors `allowed`. False if Newton's method
 * fails. */
bool stages_solve(stage_solver *s, stride next);

/* Evaluates the varying nodes, on either side of a switch. */
void stages_evaluate_at(instance *x, double time, const double *state);

/* Evaluates the varying nodes at a stage of that step. */
void stages_evaluate(stage_solver *s, stride next, int stage);

#endif
