/* Where estimates go in a model, and the initial values that follow them. */
#ifndef EPI_PLACEMENT_H
#define EPI_PLACEMENT_H

#include "../../model/instance.h"
#include "reverse.h"

/* Initial values given as nodes of a graph of their own. */
typedef struct {
  const graph *graph;
  int count;
  const int *states, *nodes;
} initial_rules;

typedef struct {
  int n_parameters, n_states;
  const double *parameters, *initial; /* for what is not estimated */
  int count;
  const int *slots,
      *states; /* each has one; the other is NO_SLOT or NO_STATE */
  initial_rules rules;
} placement;

/* A placement, with room for one thread's work. */
typedef struct {
  const placement *where;
  node_list rule_nodes;
  double *values, *adjoints;
  double *by_state, *by_parameter, *by_estimate; /* those of one rule */
} placer;

placer placer_new(arena *memory, const placement *where);

/* Sets the parameters, and the model's own block of states. */
void place_estimates(const placer *p, const double *estimates,
                     double *parameters, double *state);

/* At the latest estimates: a column for each, with the derivatives of the
 * initial values. */
void initial_slopes(const placer *p, double *slopes);

/* Turns derivatives by the parameters and the initial values into a gradient by
 * the latest estimates, and clears them for the next use. */
void gather_gradient(const placer *p, leaf_adjoints *by, double *gradient);

#endif
