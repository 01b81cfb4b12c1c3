/* A Taylor run that keeps its steps, so that it can be retraced. */
#ifndef EPI_TRAIL_H
#define EPI_TRAIL_H

#include "../solver.h"

typedef struct {
  double time, end;
  int order, first_row, end_row;
  int appointments; /* how many had fired at its start */
  double *coefficients;
} kept_step;

/* A stretch of steps in which every switch keeps its mode. */
typedef struct {
  double time;
  int first_step, first_row;
  double *state;  /* at its start */
  double *values; /* by node; only the steady ones are current */
} stretch;

typedef struct {
  solver *solver;
  kept_step *steps;
  stretch *stretches;
  int n_steps, n_stretches, step_room, stretch_room;
} trail;

/* Solves from the run's present parameters and state, to see how much room such
 * runs take. The solver must have one lane. */
trail trail_new(solver *s);

/* Solves from the run's present parameters and state. False if a step could not
 * be kept; otherwise the run's outcome says how it ended. */
bool trail_follow(trail *path);

#endif
