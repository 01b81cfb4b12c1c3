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

#include "plan.h"

typedef struct {
  int n;
  bool whole;
  const sparse_jacobian *pattern;
  const point_values **slopes; /* for each entry of the pattern */
  int *own_entries;            /* by state: its diagonal, or NO_ENTRY */
  point_values *integrals;     /* POINTS rows for each state, for a step of 1 */
  const double *scales; /* by state: the step to the power of the order */
  double *decays; /* by state: its own rate of loss at the last stage, or 0 */
  double *factors, *scratch;
  int *pivots;
  /* For a larger system. */
  const matrix_plans *plans;
  stage_factors matrix;
  bool needs_all_links;
  point_values *diagonal; /* by state: that of its W */
  double *earlier;        /* by state: what earlier stages add, over that */
} corrector;

corrector corrector_new(arena *memory, const fractional_plan *plan);

void corrector_set_integral(corrector *c, int state, const point_values *rows);

/* Comes first, from `scales` and the `slopes` within groups. True if those of
 * the links between groups must be found too. */
bool corrector_prepare(corrector *c);

/* False if the matrix is singular. */
bool corrector_factor(corrector *c, bool has_links);

/* Whether the factors leave out the links between groups. */
bool corrector_is_local(const corrector *c);

/* Turns the residuals of `n` states into corrections. */
void corrector_solve(const corrector *c, point_values *x);

/* Adds J * x to `sums`, for the J that was factorised. */
void corrector_add_slopes(const corrector *c, const point_values *x,
                          point_values *sums);

#endif
