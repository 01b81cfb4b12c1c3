/* Derivatives of one number by every node of a graph, in one pass backwards.
 * A node's adjoint is that derivative. */
#ifndef EPI_REVERSE_H
#define EPI_REVERSE_H

#include "../../model/evaluate.h"

/* What the adjoints of the leaves are added to. */
typedef struct {
  double time;
  double *state, *parameters;
} leaf_adjoints;

/* Passes the adjoint of each listed node on to its operands, and clears it.
 * Switches count as constant. */
void reverse_nodes(const graph *g, node_list list, const double *values,
                   double *adjoints, leaf_adjoints *leaves);

#endif
