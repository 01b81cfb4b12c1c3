/* What the Taylor stepper keeps for one run. */
#ifndef EPI_TAYLOR_LANE_H
#define EPI_TAYLOR_LANE_H

#include "../../model/instance.h"
#include "kernel.h"

typedef struct {
  const workspace *work;
  const step_goal *goal;
  instance *model;
  step *step;
  int column;      /* its lane of the workspace */
  double proposal; /* the length that accuracy allows, in units */
  double horizon;  /* up to which the series of the past hold */
  int rescues;     /* forced steps since the last ordinary one */
  double *scratch; /* by state */
} taylor_lane;

/* A run's first unit of time, which each step then adapts. */
static inline double first_unit(const step_goal *goal) {
  return (goal->end - goal->start) / 16;
}

#endif
