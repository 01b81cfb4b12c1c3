/* Paths and cycles in a directed graph that is given as a list of edges. */
#ifndef EPI_DIGRAPH_H
#define EPI_DIGRAPH_H

#include "arena.h"

typedef struct {
  int n_vertices, n_edges;
  const int *from, *to;
} digraph;

/* Fills `found` with the vertices that one edge or more lead to from a start,
 * nearest first, and returns their number. A path ends when it enters a stop.
 * `is_start` and `is_stop` have a flag for each vertex. */
int reachable_vertices(arena *memory, const digraph *g, const int *is_start,
                       const int *is_stop, int *found);

/* For each vertex, the lowest one that it both reaches and is reached by. */
const int *cycle_groups(arena *memory, const digraph *g);

#endif
