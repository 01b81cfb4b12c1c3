/* Simplifying, evaluating and differentiating a graph for R. */
#include <limits.h>

#include "../core/model/derivative.h"
#include "../core/model/evaluate.h"
#include "entries.h"
#include "read_model.h"

/* `sizes` counts the leaves of each kind, under that operation's name. */
static int leaf_count(SEXP sizes, operation leaf) {
  return index_field(sizes, operations[leaf].name, 0, GRAPH_MAX_NODES);
}

static graph *read_sized_graph(arena *memory, SEXP columns, SEXP sizes) {
  return read_graph(memory, columns, leaf_count(sizes, OP_STATE),
                    leaf_count(sizes, OP_PARAMETER));
}

/* Rejects a damaged model before R walks its graph. */
SEXP r_check(SEXP compiled) {
  first_chunk first;
  arena memory = r_arena(&first);
  read_any_model(&memory, compiled);
  return R_NilValue;
}

/* Returns the new graph, and each old node's place in it (-1 if dropped). */
SEXP r_simplify(SEXP columns, SEXP roots, SEXP sizes) {
  first_chunk first;
  arena memory = r_arena(&first);
  const graph *from = read_sized_graph(&memory, columns, sizes);
  const int *ids = indices(roots, 0, from->count - 1, "roots");
  graph *to = graph_new(&memory, from->count);
  to->tables = from->tables;
  to->tables_length = from->tables_length;
  int *copies = graph_no_copies(from);
  graph_copy(from, to, graph_needed(from, ids, length_of(roots)), from->count,
             copies);
  if (to->too_large)
    return R_NilValue;
  record result = record_open();
  put(&result, "graph", graph_to_r(to));
  put_integers(&result, "copies", copies, from->count);
  return record_close(&result);
}

/* `states` has a column for each time; the result has one too. */
SEXP r_evaluate(SEXP columns, SEXP roots, SEXP parameters, SEXP times,
                SEXP states) {
  first_chunk first;
  arena memory = r_arena(&first);
  const int n_points = length_of(times), n_roots = length_of(roots);
  const int n = n_points ? length_of(states) / n_points : INT_MAX;
  const graph *g = read_graph(&memory, columns, n, length_of(parameters));
  const int *ids = indices(roots, 0, g->count - 1, "roots");
  const double *time = doubles(times, ANY_LENGTH, "times");
  point at = {0, doubles(states, n * n_points, "states"),
              doubles(parameters, ANY_LENGTH, "parameters")};
  const node_list nodes = nodes_for(g, ids, n_roots, NODES_ALL);
  double *values = NEW(&memory, double, g->count);
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, n_roots, n_points));
  double *out = REAL(result);
  for (int j = 0; j < n_points; j++, at.state += n) {
    at.time = time[j];
    evaluate(g, nodes, &at, values);
    for (int i = 0; i < n_roots; i++)
      *out++ = values[ids[i]];
    if (j % 256 == 255)
      R_CheckUserInterrupt();
  }
  UNPROTECT(1);
  return result;
}

SEXP r_jacobian(SEXP columns, SEXP roots, SEXP sizes, SEXP leaf) {
  first_chunk first;
  arena memory = r_arena(&first);
  graph *g = read_sized_graph(&memory, columns, sizes);
  const int *ids = indices(roots, 0, g->count - 1, "roots");
  const int kind = scalar_index(leaf, OP_PARAMETER, OP_TIME, "leaf");
  const int n_columns =
      kind == OP_TIME ? 1 : leaf_count(sizes, (operation)kind);
  const sparse_jacobian found =
      graph_jacobian(g, ids, length_of(roots), (operation)kind, n_columns);
  if (g->too_large)
    return R_NilValue;
  record result = record_open();
  put(&result, "graph", graph_to_r(g));
  put_integers(&result, "rows", found.rows, found.count);
  put_integers(&result, "nodes", found.nodes, found.count);
  put_integers(&result, "starts", found.column_starts, n_columns + 1);
  return record_close(&result);
}
