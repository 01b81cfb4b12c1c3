/* shift - span * Jacobian, for all the modes at once, and how to solve with it.
 *
 * Chains, grids and hubs have sparse factors. Groups that are all linked, or
 * linked at random, do not. But whatever spreads through those mixes in a few
 * hops, so an iteration converges quickly on them, helped by factors that keep
 * only the strong links. Where both ways are open, a step iterates until that
 * has cost as much as the complete factors would. */
#ifndef EPI_NEWTON_MATRIX_H
#define EPI_NEWTON_MATRIX_H

#include "rate_jacobian.h"

/* The iteration starts again after this many directions. */
enum { DIRECTIONS = 24 };

/* The most entries in a row of the partial factors, and on average. */
enum { LONGEST_PARTIAL_ROW = 48, MEAN_PARTIAL_ROW = 16 };

typedef struct {
  factor_plan *plan; /* NULL if there are no such factors */
  staged *numbers;
} mode_factors;

/* In nanoseconds: a solve for one block, a step's factors, and what has yet to
 * be spent on making the matrix. */
typedef struct {
  double solve, factors, making;
} matrix_costs;

typedef struct {
  rate_jacobian jacobian;
  mode_factors complete, partial;
  staged *open; /* by unknown */
  /* Of this step. The stepper says which way it starts. */
  bool is_complete;
  int iterations_left;
  /* For the iteration. */
  int allowance;      /* of iterations in a step */
  double *tolerances; /* by unknown */
  bool *is_open;      /* by unknown */
  staged *directions; /* and after each, its image */
  staged *remainder;  /* by state, over its tolerance */
  matrix_costs costs;
} newton_matrix;

newton_matrix *newton_matrix_new(const tape *t);

/* Makes room for the iteration. A new matrix has it wherever that could pay. */
void allow_iteration(newton_matrix *m);

/* A low guess from the tape's size alone. */
matrix_costs likely_costs(const tape *t);

/* Of this step's solves, beside what the costs say. */
double relative_effort(const newton_matrix *m);

#endif
