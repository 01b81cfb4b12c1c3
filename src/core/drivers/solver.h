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
  double implicit_cost; /* of its step, in Taylor steps */
} solver;

solver *solver_new(const tape *t, const kernel *k, const request *wanted);

/* Lets stiff runs take implicit steps, if the goal and the system's size allow
 * that. It makes the stepper now, so that no round allocates. */
void solver_allow_implicit(solver *s);

/* The same, but a round makes the stepper if it is needed: not for threads. */
void solver_allow_implicit_later(solver *s);

/* Moves on every run that is still going: by one Taylor step, or by several
 * implicit ones. Returns the work done, in rounds of Taylor steps. */
int solver_round(solver *s);

/* Rounds that take about a millisecond: the time between interrupt checks. */
int rounds_per_poll(const solver *s);

#endif
