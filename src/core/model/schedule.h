/* What must be computed to run a system, whichever stepper runs it. */
#ifndef EPI_SCHEDULE_H
#define EPI_SCHEDULE_H

#include "evaluate.h"
#include "sensitivities.h"

/* In place of an index into `watched`, for a node that does not vary. */
enum { NOT_WATCHED = -1 };

typedef struct {
  int node;
  int left, right; /* its operands, in `watched` */
} switch_site;

typedef struct {
  const ode_system *system;
  int n_nodes; /* steppers may add nodes of their own after these */
  const bool *needed;
  node_list all, steady, varying, outputs;
  /* What a switch's guard needs that varies; and that with all that a mode can
   * change, other than varying nodes. */
  node_list guards, modal;
  node_list changes; /* what events set, and the derivatives of that */
  switch_site *switches;
  int n_switches;
  /* Nodes that are searched for roots. A step carries their polynomials too. */
  int *watched;
  int n_watched;
  int probe;     /* in `watched` */
  int *followed; /* each followed output, in `watched` */
} schedule;

/* Its system has the same states, but is a new one if that has lags or may
 * slide.
 */
schedule *schedule_new(const ode_system *given);

#endif
