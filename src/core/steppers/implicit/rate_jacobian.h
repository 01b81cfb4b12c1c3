/* The Jacobian of the model's own block of states, in proportion to its links.
 *
 * A force of infection makes every rate depend on every state. So a series that
 * gathers many states and feeds many rates is a hub: an unknown of its own,
 * with one long row and one long column. The hubs follow the states, and each
 * depends only on states and earlier hubs. */
#ifndef EPI_RATE_JACOBIAN_H
#define EPI_RATE_JACOBIAN_H

#include "../../base/factors.h"
#include "../taylor/tape.h"
#include "tableau.h"

/* Two entries that mirror each other, in a row and an earlier one. */
typedef struct {
  int row, entry, mirror;
} mirrored;

/* One instruction on one path from a row towards the unknowns. */
typedef struct {
  const instruction *in;
  int cell; /* holds the row's slope by it */
} passage;

typedef struct {
  const tape *tape;
  int n_states;
  sparse_pattern pattern; /* a row's diagonal comes first */
  double *slopes;         /* by entry; a hub's diagonal is 0 */
  double *own_slopes;     /* by state: its diagonal, by way of hubs too */
  double fastest;         /* about the largest eigenvalue */
  /* The chain rule. Each passage adds to a cell for each of its operands. Cells
   * lie in `slopes`, after the entries. */
  passage *passages;
  int *targets;
  int n_passages, n_cells;
  mirrored *mirrors;
  int n_mirrors;
} rate_jacobian;

rate_jacobian rate_jacobian_new(const tape *t);

/* At the middle stage of the `values`, which are by series. */
void rate_jacobian_update(rate_jacobian *j, const double *weights,
                          const staged *values);

#endif
