#include "maps.h"

#include <math.h>
#include <string.h>

static int *weighted_gradient(graph *g, const smooth_map *map) {
  const sparse_jacobian *slopes = &map->slopes;
  int *gradient = NEW(g->memory, int, map->n_variables);
  for (int j = 0; j < map->n_variables; j++) {
    for (int k = slopes->column_starts[j]; k < slopes->column_starts[j + 1];
         k++) {
      const int weight =
          graph_leaf(g, OP_STATE, map->n_variables + slopes->rows[k]);
      const int term = graph_apply(g, OP_MULTIPLY, weight, slopes->nodes[k]);
      gradient[j] = graph_apply(g, OP_ADD, gradient[j], term);
    }
  }
  return gradient;
}

/* A switch on the states has no mode here: it is read at each point. */
static node_list listed(const graph *g, const int *roots, int n_roots,
                        node_filter filter) {
  node_list list = nodes_for(g, roots, n_roots, NODES_ALL);
  int count = 0;
  for (int i = 0; i < list.count; i++)
    if (filter == NODES_ALL ||
        g->nodes[list.ids[i]].depends & (VARIES | ON_STATE))
      list.ids[count++] = list.ids[i];
  list.count = count;
  return list;
}

smooth_map smooth_map_new(graph *g, const int *roots, int n_roots,
                          int n_variables, node_filter filter) {
  smooth_map map = {
      .roots = roots,
      .n_roots = n_roots,
      .n_variables = n_variables,
      .slopes = graph_jacobian(g, roots, n_roots, OP_STATE, n_variables)};
  if (g->too_large)
    return map;
  map.bends = graph_jacobian(g, weighted_gradient(g, &map), n_variables,
                             OP_STATE, n_variables);
  const int count = n_roots + map.slopes.count;
  int *both = NEW(g->memory, int, count);
  for (int i = 0; i < count; i++)
    both[i] = i < n_roots ? roots[i] : map.slopes.nodes[i - n_roots];
  map.for_values = listed(g, roots, n_roots, filter);
  map.for_slopes = listed(g, both, count, filter);
  map.for_bends = listed(g, map.bends.nodes, map.bends.count, filter);
  return map;
}

void push_tangents(const smooth_map *map, const site *at, int n_roots,
                   int width, double *tangents) {
  const int *starts = map->slopes.column_starts, *rows = map->slopes.rows;
  memset(tangents, 0, (size_t)n_roots * (size_t)width * sizeof(double));
  for (int j = 0; j < map->n_variables; j++)
    for (int k = starts[j]; k < starts[j + 1] && rows[k] < n_roots; k++)
      add_multiple(matrix_row(tangents, rows[k], width), at->slopes[k],
                   matrix_row(at->tangents, j, width), width);
}

void pull_weights(const smooth_map *map, const site *at, const double *weights,
                  double *pulled) {
  const int *starts = map->slopes.column_starts;
  for (int j = 0; j < map->n_variables; j++) {
    double sum = 0;
    for (int k = starts[j]; k < starts[j + 1]; k++)
      sum += at->slopes[k] * weights[map->slopes.rows[k]];
    pulled[j] = sum;
  }
}

void add_outer(double *hessian, int width, double factor, const double *left,
               const double *right) {
  for (int a = 0; a < width; a++)
    if (left[a] != 0)
      add_multiple(matrix_row(hessian, a, width) + a, factor * left[a],
                   right + a, width - a);
}

void add_bends(const smooth_map *map, const site *at, const double *values,
               int width, double *scratch, double *hessian) {
  const int *starts = map->bends.column_starts;
  for (int j = 0; j < map->n_variables; j++) {
    if (starts[j] == starts[j + 1])
      continue;
    memset(scratch, 0, (size_t)width * sizeof(double));
    for (int k = starts[j]; k < starts[j + 1]; k++) {
      /* A fractional power bends without limit at a state that stays 0. */
      const double bend = values[map->bends.nodes[k]];
      if (isfinite(bend))
        add_multiple(scratch, bend,
                     matrix_row(at->tangents, map->bends.rows[k], width),
                     width);
    }
    add_outer(hessian, width, 1, matrix_row(at->tangents, j, width), scratch);
  }
}
