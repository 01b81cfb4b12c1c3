/* A system of differential equations, and the larger systems made from one. */
#ifndef EPI_SYSTEM_H
#define EPI_SYSTEM_H

#include "graph.h"

/* States come in blocks: the model's own, then one block of sensitivities for
 * each direction. In each, the compartments come before the accumulators, which
 * integrate an incidence from one output row to the next. */
typedef struct {
  graph *graph;
  int n_parameters;
  int n_states, block_size, n_compartments;
  const int *rates;
  int n_outputs;
  const int *outputs;
  int n_directions;
  int **tangents; /* by direction, for each node of the model's own block */
  int probe;      /* a node whose crossings or turns are logged, or 0 */
} ode_system;

static inline bool is_accumulator(const ode_system *system, int state) {
  return state % system->block_size >= system->n_compartments;
}

/* For a direction that moves only initial values. */
enum { NO_SLOT = -1 };

/* Adds the derivatives of the states and outputs in each direction, which may
 * move one parameter slot. Their own initial values say how it moves the
 * states. */
ode_system system_with_sensitivities(const ode_system *model, const int *slots,
                                     int n_directions);

/* Turns each switch into a new parameter slot; slots[node] says which. */
ode_system system_with_frozen_switches(const ode_system *model, int *slots);

/* Variational iterates 0 to `order`, a block each. `decay` holds each state's
 * rate in the multiplier -exp(rate * (s - t)). */
ode_system system_of_iterates(const ode_system *model, int order,
                              const double *decay);

/* Homotopy terms 0 to `order`, a block each; term k is scaled by k!. */
ode_system system_of_homotopy_terms(const ode_system *model, int order);

#endif
