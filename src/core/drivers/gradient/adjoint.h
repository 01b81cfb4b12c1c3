/* The gradient of a weighted sum of a run's outputs, by all its parameters and
 * initial values at once. The run's steps are retraced from the last, with
 * their lengths held fixed: the discrete adjoint (Griewank and Walther 2008).
 * The cost is a few solves, however many parameters there are. */
#ifndef EPI_ADJOINT_H
#define EPI_ADJOINT_H

#include "placement.h"
#include "reverse_step.h"
#include "trail.h"

typedef struct {
  trail path;
  leaf_adjoints by;    /* the results, by parameter and by state */
  leaf_adjoints guard; /* those of one switch's guard */
  bool *moves;         /* by node: can the estimates change it? */
  step_numbers adjoints;
  double *weights, *values, *node_adjoints;
  double *by_row; /* adjoints of the states in each row, a row at a time */
  double *state;
} adjoint;

/* NULL for events with formulas, for delays, and for any events beside
 * switches that the estimates can move. The run must hold typical parameters
 * and initial values. */
adjoint *adjoint_new(solver *s, const placement *where);

/* After trail_follow(). `weights` has a column of rows for each output. Adds to
 * `by`. */
void adjoint_retrace(adjoint *a, const double *weights);

#endif
