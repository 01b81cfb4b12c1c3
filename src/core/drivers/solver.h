/* The adaptive solver: a stepper proposes each step, the timeline cuts it, the
 * stepper checks it, and the timeline takes it. Each lane carries one run. */
#ifndef EPI_SOLVER_H
#define EPI_SOLVER_H

#include "../steppers/taylor/stiffness.h"
#include "../steppers/taylor/taylor.h"
#include "../timeline/timeline.h"

typedef struct {
  instance model; /* the caller sets its parameters and state */
  step step;
  taylor_lane taylor;
  stiffness_watch stiffness;
  timeline timeline;
  double steps;
} run;

typedef struct {
  request request;
  const tape *tape;
  const kernel *kernel;
  workspace work;
  run *runs;
} solver;

solver *solver_new(const tape *t, const kernel *k, const request *wanted);

/* `first_row` is where the run's rows begin in the columns. */
void run_begin(run *r, size_t first_row);

/* Tells the stepper of any jump that the timeline has made. */
void run_resume(run *r);

/* One step of every run that is still going. */
void solver_round(solver *s);

/* Rounds that take about a millisecond: the time between interrupt checks. */
int rounds_per_poll(const solver *s);

#endif
