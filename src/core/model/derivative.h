/* Exact derivatives, as new nodes of the same graph. */
#ifndef EPI_DERIVATIVE_H
#define EPI_DERIVATIVE_H

#include "graph.h"

/* The derivative of a smooth function by its argument; 0 for any other node. */
int graph_slope(graph *g, int id);

/* Fills `tangents` for the needed nodes below `count`. On entry it holds the
 * tangent of each leaf. Switches count as constant. */
void graph_tangents(graph *g, const bool *needed, int count, int *tangents);

/* The same, for tangents that a run follows. A power of a state that is 0, and
 * has a tangent of 0, then has a tangent of 0 and not 0 times infinity. */
void graph_sensitivities(graph *g, const bool *needed, int count,
                         int *tangents);

/* Gives tangent 1 to one leaf, and 0 to every other node below `count`. */
void seed_leaf(graph *g, operation leaf, int index, int count, int *tangents);

/* The entries that are not structurally zero, column by column. */
typedef struct {
  int count;
  int *rows, *nodes;
  int *column_starts; /* one more than there are columns */
} sparse_jacobian;

/* Derivatives of the roots by leaves 0 to `n_columns` - 1 of one kind. */
sparse_jacobian graph_jacobian(graph *g, const int *roots, int n_roots,
                               operation leaf, int n_columns);

#endif
