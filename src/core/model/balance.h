/* Equilibria, as points where each equation's gains equal its losses. In the
 * logarithms of the states, log(gains / losses) is free of scale and close to
 * piecewise linear, so Newton's method converges from far away. */
#ifndef EPI_BALANCE_H
#define EPI_BALANCE_H

#include "derivative.h"
#include "evaluate.h"

typedef struct {
  graph *graph;
  int n_states, n_rows, n_terms;
  const int *terms, *rows; /* each term's node, and its equation */
  const int *signless;     /* by term: can it change sign? */
  const double *parameters;
  double time;
} balance_problem;

typedef struct balancer balancer;

/* NULL when the Jacobian would be too large. */
balancer *balancer_new(const balance_problem *problem);

/* Moves the positive entries of `state` towards an equilibrium; zeros stay.
 * Returns the norm of the imbalances that are left, relative to the terms. */
double balance(balancer *b, double *state);

#endif
