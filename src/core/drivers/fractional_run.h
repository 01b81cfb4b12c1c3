/* Runs of a system with Caputo derivatives: the fractional stepper proposes
 * each step, and the timeline cuts it and takes it. Events and delays are not
 * for such a system. */
#ifndef EPI_FRACTIONAL_RUN_H
#define EPI_FRACTIONAL_RUN_H

#include "../steppers/fractional/fractional.h"
#include "fractional_crossings.h"
#include "hand_over.h"

typedef struct {
  instance model; /* the caller sets its parameters and state */
  step_batch batch;
  step step;
  fractional_stepper stepper;
  timeline timeline;
  crossing_list crossings;
  double steps;
  int hasty_flips; /* switches in a row that came before the last had settled */
} fractional_run;

/* `wanted` must outlive it. */
fractional_run *fractional_run_new(const fractional_plan *plan,
                                   const request *wanted);

/* `first_row` is where the run's rows begin in the columns. */
void fractional_run_begin(fractional_run *r, size_t first_row);

/* Tries one step of a run that is still going. */
void fractional_run_step(fractional_run *r);

/* The steps between checks for an interrupt. */
int fractional_steps_per_poll(const fractional_run *r);

void fractional_run_finish(fractional_run *r, const host *h);

#endif
