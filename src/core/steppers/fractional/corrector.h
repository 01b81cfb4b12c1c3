/* The linear systems of Newton's method for the stages' rates F:
 * (1 - J W) dF = residual, where J is the Jacobian at each stage, and W
 * integrates each state's rate at that state's own order.
 *
 * A small system is factorised whole. In a larger one W gives way to the lower
 * factor of its Crout decomposition, so that the stages are solved in turn (van
 * der Houwen and de Swart 1997). That takes more iterations, each far cheaper.
 */
#ifndef EPI_FRACTIONAL_CORRECTOR_H
#define EPI_FRACTIONAL_CORRECTOR_H

#include "../../model/derivative.h"
#include "basis.h"

typedef struct {
  int n;
  bool whole;
  const sparse_jacobian *pattern;
  point_values *slopes;    /* for each entry of the pattern */
  point_values *integrals; /* POINTS rows for each state, for a step of 1 */
  const double *scales;    /* by state: the step to the power of the order */
  double *factors, *scratch;
  int *pivots;
} corrector;

corrector corrector_new(arena *memory, const sparse_jacobian *pattern, int n);

void corrector_set_integral(corrector *c, int state, const point_values *rows);

/* From `slopes` and `scales`. False if the matrix is singular. */
bool corrector_factor(corrector *c);

/* Turns the residuals of `n` states into corrections. */
void corrector_solve(const corrector *c, point_values *x);

/* Adds J * x to `sums`. */
void corrector_add_slopes(const corrector *c, const point_values *x,
                          point_values *sums);

#endif
