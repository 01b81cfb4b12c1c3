/* Each state as its initial value plus the fractional integral of its rate. A
 * sensitivity has one more term where its direction moves the order: the
 * derivative of that integral by the order. */
#ifndef EPI_FRACTIONAL_INTEGRALS_H
#define EPI_FRACTIONAL_INTEGRALS_H

#include "../../model/instance.h"
#include "memory.h"
#include "plan.h"

typedef struct {
  const fractional_plan *plan;
  int n, n_states; /* in one block, and in all */
  double span;
  fading_memory *past;
  /* By state of the first block. States of one order share a kernel. */
  const caputo_kernel **kernels, **slopes;
  caputo_kernel *kernel_room, *slope_room;
  double *order_slopes; /* by state; 0 in the first block */
  double *bases;        /* by state: its initial value, and the constant mode */
  double *scales;       /* by state of the first block: length^order */
  double log_length;
  point_values *absorbed;
} state_integrals;

state_integrals integrals_new(const fractional_plan *plan, double span);

/* Starts from the run's parameters and state. Ends the run if an order is not
 * above 0 and at most 1. */
void integrals_begin(state_integrals *all, instance *x);

/* What the past gives to each state at the stages of the next step, and the
 * size of the terms in that. */
void integrals_recall(state_integrals *all, stride next, point_values *values,
                      double *sizes);

/* Adds what the step's own `rates` give, after integrals_recall(). */
void integrals_add_local(const state_integrals *all, const point_values *rates,
                         point_values *values);

/* Takes in the first `share` of the step. */
void integrals_absorb(state_integrals *all, stride tried, double share,
                      const point_values *rates);

/* Takes in an impulse that would make an ordinary state jump by `jump`. */
void integrals_kick(state_integrals *all, int state, double jump);

#endif
