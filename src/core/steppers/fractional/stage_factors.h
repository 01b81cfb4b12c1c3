/* The matrices 1 - J D of a large system, one for each stage, where D is
 * diagonal. They have sparse factors (base/factors.h).
 *
 * Groups that all infect each other make the factors dense. But while a step is
 * short beside the time that infection takes, Newton's method converges
 * well without those links. So there is a second plan that leaves them out.
 */
#ifndef EPI_FRACTIONAL_STAGE_FACTORS_H
#define EPI_FRACTIONAL_STAGE_FACTORS_H

#include "../../base/factors.h"
#include "../../model/derivative.h"
#include "basis.h"

/* Some of the Jacobian's entries, by row, and the plan of their factors. */
typedef struct {
  sparse_pattern pattern;
  int *sources; /* by entry: its place in the Jacobian, or NO_ENTRY */
  const factor_plan *factors;
} link_set;

enum { NO_ENTRY = -1 };

/* Entries off the diagonal count as links between groups if both their row and
 * their column are long. `local` is without them, and is NULL if that saves
 * little.
 */
typedef struct {
  const link_set *complete, *local;
  bool *is_between; /* by entry of the Jacobian */
} matrix_plans;

/* `complete` is NULL if the factors would be too large. */
matrix_plans matrix_plans_new(arena *memory, const sparse_jacobian *jacobian,
                              int n);

typedef struct {
  const link_set *links; /* those in the present factors */
  double *factors;       /* stage by stage */
  double *open;          /* by state */
} stage_factors;

stage_factors stage_factors_new(arena *memory, const matrix_plans *plans);

/* `slopes` is by entry of the Jacobian, and `diagonal` holds D by state. False
 * if a matrix is singular. */
bool stage_factors_find(stage_factors *m, const link_set *links,
                        const point_values *const *slopes,
                        const point_values *diagonal);

/* Overwrites the right-hand side `x` with the solution. */
void stage_factors_solve(const stage_factors *m, int stage, double *x);

#endif
