/* What the Taylor stepper keeps for one run. */
#ifndef EPI_TAYLOR_LANE_H
#define EPI_TAYLOR_LANE_H

#include "../../model/instance.h"
#include "kernel.h"

/* What earlier steps say of the next one's order. */
typedef struct {
  double uncut_span; /* that the last step of full order could have covered */
  int next;          /* where the search starts, for a step that will be cut */
  int steps_to_wait, penalty;
} order_memory;

typedef struct {
  const workspace *work;
  const step_goal *goal;
  instance *model;
  step *step;
  int column;      /* its lane of the workspace */
  double proposal; /* the length that accuracy allows, in units */
  double aim;      /* the length at which it will be cut, or 0 */
  int order;       /* of this step */
  order_memory orders;
  double horizon;  /* up to which the series of the past hold */
  int rescues;     /* forced steps since the last ordinary one */
  double *scratch; /* by state */
} taylor_lane;

/* A run's first unit of time, which each step then adapts. */
static inline double first_unit(const step_goal *goal) {
  return (goal->end - goal->start) / 16;
}

#endif
