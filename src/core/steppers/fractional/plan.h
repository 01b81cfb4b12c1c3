/* What every run of one fractional system shares. */
#ifndef EPI_FRACTIONAL_PLAN_H
#define EPI_FRACTIONAL_PLAN_H

#include "../../model/derivative.h"
#include "../../model/schedule.h"
#include "stage_factors.h"
#include "stage_program.h"

/* Compartments and incidences. A step may factorise dense matrices this wide.
 */
enum { MAX_FRACTIONAL_STATES = 500 };

/* Up to this many, all the stages are solved as one system. */
enum { MAX_WHOLE_STATES = 10 };

typedef struct {
  const schedule *schedule;
  stage_basis basis;
  /* A node for each state of the model's own block, and then for the order's
   * derivative in each direction. An accumulator has order 1. */
  const int *orders;
  node_list order_nodes;
  sparse_jacobian jacobian;
  node_list jacobian_nodes; /* those that the rates do not need */
  node_list shapers;        /* functions of time that can shape a pulse */
  const stage_program *program;
  matrix_plans matrices; /* only above MAX_WHOLE_STATES */
} fractional_plan;

/* `orders` has a steady node for each compartment. NULL if the system is too
 * large, or has delays or rules for events. */
const fractional_plan *fractional_plan_new(const ode_system *system,
                                           const int *orders);

#endif
