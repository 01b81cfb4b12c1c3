/* The values of a graph's nodes at one point. */
#ifndef EPI_EVALUATE_H
#define EPI_EVALUATE_H

#include "graph.h"

typedef struct {
  double time;
  const double *state;
  const double *parameters;
} point;

/* Nodes in the order in which to evaluate them. */
typedef struct {
  int *ids;
  int count;
} node_list;

typedef enum {
  NODES_ALL,
  NODES_VARYING /* switches keep the values that they have */
} node_filter;

node_list nodes_for(const graph *g, const int *roots, int n_roots,
                    node_filter filter);

/* `values` has an entry for each node of the graph. */
void evaluate(const graph *g, node_list list, const point *at, double *values);

/* The same, but the negative base of a fractional power counts as 0. */
void evaluate_clamped(const graph *g, node_list list, const point *at,
                      double *values);

/* The size of the terms behind each value, which bounds its rounding error. */
void evaluate_magnitudes(const graph *g, node_list list, const double *values,
                         double *magnitudes);

/* The node at which a value that is not finite first arose. */
int first_not_finite(const graph *g, int id, const double *values);

#endif
