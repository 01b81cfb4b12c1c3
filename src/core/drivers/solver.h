/* The adaptive solver: a stepper proposes each step, the timeline cuts it, the
 * stepper checks it, and the timeline takes it. Each lane carries one run. */
#ifndef EPI_SOLVER_H
#define EPI_SOLVER_H

#include "run.h"

typedef struct {
  request request;
  const tape *tape;
  const kernel *kernel;
  workspace work;
  run *runs;
  bool may_go_implicit;
  radau *implicit;      /* NULL until it is made */
  bool awaits_implicit; /* a run on a thread cannot go on until then */
  step_price price, likely_price; /* once it is made, and before */
} solver;

solver *solver_new(const tape *t, const kernel *k, const request *wanted);

/* Lets stiff runs take implicit steps, if the goal allows that. It makes the
 * stepper now, so that no round allocates. */
void solver_allow_implicit(solver *s);

/* The same, but only once it is needed. A round makes it; or, with fixed
 * memory, sets `awaits_implicit`. */
void solver_allow_implicit_later(solver *s);

/* Moves on every run that is still going: by one Taylor step, or by several
 * implicit ones. Returns the work done, in rounds of Taylor steps. */
int solver_round(solver *s);

/* Rounds that take about a millisecond: the time between interrupt checks. */
int rounds_per_poll(const solver *s);

#endif
