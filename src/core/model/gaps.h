/* Exact differences, as new nodes of the same graph. */
#ifndef EPI_GAPS_H
#define EPI_GAPS_H

#include "graph.h"

typedef struct {
  graph *graph;
  const bool *needed;
  int count;
  /* By needed node below `count`: its copy with the other leaf, and that copy
   * less the node. */
  int *others, *gaps;
} gap_finder;

gap_finder gap_finder_new(graph *g, const int *roots, int n_roots);

/* Fills `others` and `gaps`, for `other` in place of `leaf`. */
void find_gaps(const gap_finder *finder, int leaf, int other);

#endif
