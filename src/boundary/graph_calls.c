/* Simplifying, evaluating, differentiating and balancing a graph for R. */
#include <limits.h>

#include "../core/balance.h"
#include "entries.h"

/* `sizes` is the number of states, then of parameter slots. */
static graph *read_sized_graph(arena *memory, SEXP columns, SEXP sizes) {
  const int *size = indices(sizes, 0, GRAPH_MAX_NODES, "sizes");
  if (length_of(sizes) != 2)
    reject("sizes");
  return read_graph(memory, columns, size[0], size[1]);
}

/* Rejects a damaged model before R walks its graph. */
SEXP r_check(SEXP system, SEXP parameters, SEXP initial) {
  first_chunk first;
  arena memory = r_arena(&first);
  read_system(&memory, system, parameters, initial);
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
  const char *names[] = {"graph", "copies", ""};
  SEXP result = PROTECT(new_list(names));
  SET_VECTOR_ELT(result, 0, graph_to_r(to));
  set_integers(result, 1, copies, from->count);
  UNPROTECT(1);
  return result;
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
  const double *time = doubles(times, -1, "times");
  point at = {0, doubles(states, n * n_points, "states"),
              doubles(parameters, -1, "parameters")};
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
      kind == OP_TIME ? 1 : INTEGER(sizes)[kind == OP_PARAMETER];
  const sparse_jacobian found =
      graph_jacobian(g, ids, length_of(roots), (operation)kind, n_columns);
  if (g->too_large)
    return R_NilValue;
  const char *names[] = {"graph", "rows", "nodes", "starts", ""};
  SEXP result = PROTECT(new_list(names));
  SET_VECTOR_ELT(result, 0, graph_to_r(g));
  set_integers(result, 1, found.rows, found.count);
  set_integers(result, 2, found.nodes, found.count);
  set_integers(result, 3, found.column_starts, n_columns + 1);
  UNPROTECT(1);
  return result;
}

/* `terms` holds each term's node, its row from 0, and whether it is signless.
 * `starts` has a column for each start. Returns the ends and their imbalances.
 */
SEXP r_balance(SEXP columns, SEXP terms, SEXP parameters, SEXP time,
               SEXP starts) {
  first_chunk first;
  arena memory = r_arena(&first);
  doubles(starts, -1, "starts");
  const int n = Rf_isMatrix(starts) ? Rf_nrows(starts) : length_of(starts);
  const int n_starts = n ? length_of(starts) / n : 0;
  graph *g = read_graph(&memory, columns, n, length_of(parameters));
  balance_problem problem = {
      .graph = g,
      .n_states = n,
      .n_terms = length_of(element(terms, 0)),
      .terms = indices(element(terms, 0), 0, g->count - 1, "terms"),
      .rows = indices(element(terms, 1), 0, 2 * n, "terms"),
      .signless = indices(element(terms, 2), 0, 1, "terms"),
      .parameters = doubles(parameters, -1, "parameters"),
      .time = *doubles(time, 1, "time")};
  if (length_of(element(terms, 1)) != problem.n_terms ||
      length_of(element(terms, 2)) != problem.n_terms)
    reject("terms");
  for (int i = 0; i < problem.n_terms; i++)
    if (problem.rows[i] >= problem.n_rows)
      problem.n_rows = problem.rows[i] + 1;
  balancer *b = balancer_new(&problem);
  if (!b)
    return R_NilValue;
  const char *names[] = {"states", "imbalances", ""};
  SEXP result = PROTECT(new_list(names));
  double *state = REAL(SET_VECTOR_ELT(result, 0, Rf_duplicate(starts)));
  double *left =
      REAL(SET_VECTOR_ELT(result, 1, Rf_allocVector(REALSXP, n_starts)));
  for (int j = 0; j < n_starts; j++, state += n) {
    left[j] = balance(b, state);
    R_CheckUserInterrupt();
  }
  UNPROTECT(1);
  return result;
}
