/* A system with numbers in it: where one run has got to. */
#ifndef EPI_INSTANCE_H
#define EPI_INSTANCE_H

#include "../base/outcome.h"
#include "history.h"
#include "schedule.h"

/* A larger state counts as unbounded. */
#define HUGE_STATE 1e280

typedef struct {
  const schedule *schedule;
  const ode_system *system;
  double time;
  double *parameters, *state;
  double *values, *magnitudes; /* by node; a switch's value is its mode */
  outcome outcome;
  history *history; /* NULL without delays */
} instance;

/* It has room for the nodes that the graph holds now. */
instance instance_new(const schedule *plan);

static inline point instance_point(const instance *x) {
  return (point){x->time, x->state, x->parameters};
}

static inline bool is_running(const instance *x) {
  return x->outcome.status == STATUS_RUNNING;
}

static inline double *instance_place(const instance *x, place where) {
  return (where.is_slot ? x->parameters : x->state) + where.index;
}

void instance_reset_hidden(instance *x);

/* Puts the past that the delays read at this time into its slots. The next two
 * functions do so themselves. */
void instance_recall(instance *x, double time);

/* Evaluates the modes and the steady nodes afresh, at its own time and state.
 */
void instance_prepare(instance *x);

/* Evaluates the varying nodes, with every switch held in its mode. */
void instance_evaluate(instance *x, double time, const double *state);

/* Ends the run at its present time. */
void instance_end(instance *x, status why, int state, int culprit);

/* Ends the run, and returns true, if a state or a rate is not finite. */
bool end_if_not_finite(instance *x);

#endif
