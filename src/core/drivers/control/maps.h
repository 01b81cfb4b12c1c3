/* Functions of the states and controls, with two derivatives from the graph. */
#ifndef EPI_CONTROL_MAPS_H
#define EPI_CONTROL_MAPS_H

#include "../../base/multiples.h"
#include "../../model/derivative.h"
#include "../../model/evaluate.h"

typedef struct {
  const int *roots;
  int n_roots, n_variables;
  sparse_jacobian slopes;
  /* The Hessian of a weighted sum of the roots. A point holds the weights after
   * its variables. */
  sparse_jacobian bends;
  node_list for_values, for_slopes, for_bends;
} smooth_map;

/* `roots` must outlast the map. */
smooth_map smooth_map_new(graph *g, const int *roots, int n_roots,
                          int n_variables, node_filter filter);

/* A place where a map was evaluated. Its `tangents` have a row for each
 * variable: the derivatives by all that its interval depends on. */
typedef struct {
  double time;
  double share; /* of the interval's decision in the controls */
  double *point, *slopes, *tangents;
} site;

static inline double *matrix_row(double *matrix, int row, int width) {
  return matrix + (ptrdiff_t)row * width;
}

/* The tangents of the first `n_roots` roots, a row of `width` for each. */
void push_tangents(const smooth_map *map, const site *at, int n_roots,
                   int width, double *tangents);

/* The derivative of the weighted sum of the roots by each variable. */
void pull_weights(const smooth_map *map, const site *at, const double *weights,
                  double *pulled);

/* Adds to the upper triangle of `hessian`. `values` holds the bends' nodes, and
 * `scratch` has room for a row. */
void add_bends(const smooth_map *map, const site *at, const double *values,
               int width, double *scratch, double *hessian);

/* Adds `factor` times the outer product of two rows, to the upper triangle. */
void add_outer(double *hessian, int width, double factor, const double *left,
               const double *right);

#endif
