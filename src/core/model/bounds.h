/* The range of each node while time moves through a window and the states stand
 * still, by interval arithmetic. A range may be too wide, and shrinks with the
 * window. It is too narrow only by rounding. */
#ifndef EPI_BOUNDS_H
#define EPI_BOUNDS_H

#include "evaluate.h"

typedef struct {
  double low, high;
} bound;

static inline bool is_single(bound x) { return x.low == x.high; }

typedef struct {
  const graph *graph;
  const double *parameters, *state;
  const double *values; /* of the nodes that do not depend on time */
  bound window;
  bound *bounds; /* of those that do */
} bounding;

bound bound_of(const bounding *b, int id);

/* `list` holds nodes that depend on time. */
void evaluate_bounds(const bounding *b, node_list list);

#endif
