/* Simplifying, walking, evaluating and differentiating a graph for R. */
#include <limits.h>
#include <string.h>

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

/* What each node depends on, whatever the numbers of states and parameters. */
SEXP r_dependence(SEXP columns) {
  first_chunk first;
  arena memory = r_arena(&first);
  const graph *g = read_graph(&memory, columns, INT_MAX, INT_MAX);
  SEXP result = Rf_allocVector(INTSXP, g->count - 1);
  int *depends = INTEGER(result);
  for (int id = 1; id < g->count; id++)
    depends[id - 1] = g->nodes[id].depends;
  return result;
}

/* The two walks below read R's columns in place. They are often asked about a
 * small part of a large graph, which would take longer to load than to walk. */
typedef struct {
  int count; /* without node 0 */
  const int *operands[3];
} graph_links;

static graph_links read_links(SEXP columns) {
  const int count = length_of(field(columns, "op"));
  return (graph_links){count,
                       {integers(field(columns, "a"), count, "graph"),
                        integers(field(columns, "b"), count, "graph"),
                        integers(field(columns, "c"), count, "graph")}};
}

static int operand_of(const graph_links *links, int id, int which) {
  const int operand = links->operands[which][id - 1];
  if (operand < 0 || operand >= id)
    reject("graph");
  return operand;
}

/* A flag for each node from 0, set for those of `ids` that are later nodes. */
static SEXP node_flags(const graph_links *links, SEXP ids) {
  const int count = length_of(ids);
  const int *given = integers(ids, count, "nodes");
  SEXP result = Rf_allocVector(LGLSXP, (R_xlen_t)links->count + 1);
  int *flags = LOGICAL(result);
  memset(flags, 0, ((size_t)links->count + 1) * sizeof *flags);
  for (int i = 0; i < count; i++)
    if (given[i] > 0 && given[i] <= links->count)
      flags[given[i]] = true;
  return result;
}

/* Flags the nodes that the roots need, going no further than `whole`. */
SEXP r_support(SEXP columns, SEXP roots, SEXP whole) {
  const graph_links links = read_links(columns);
  SEXP result = PROTECT(node_flags(&links, roots));
  SEXP ends = PROTECT(node_flags(&links, whole));
  int *needed = LOGICAL(result);
  const int *is_whole = LOGICAL(ends);
  for (int id = links.count; id > 0; id--)
    for (int k = 0; k < 3 && needed[id] && !is_whole[id]; k++)
      needed[operand_of(&links, id, k)] = true;
  UNPROTECT(2);
  return result;
}

/* Flags the nodes `used`, and all that need one. */
SEXP r_users(SEXP columns, SEXP used) {
  const graph_links links = read_links(columns);
  SEXP result = PROTECT(node_flags(&links, used));
  int *is_user = LOGICAL(result);
  for (int id = 1; id <= links.count; id++)
    for (int k = 0; k < 3; k++)
      is_user[id] |= is_user[operand_of(&links, id, k)];
  UNPROTECT(1);
  return result;
}

/* The items from 1 to `count`, in an order in which each of `later` follows the
 * same element of `earlier`; a pair with an NA is ignored. Items that are in a
 * circle, or that follow one, are left out. This is Kahn's sort. */
SEXP r_topological_order(SEXP count, SEXP earlier, SEXP later) {
  first_chunk first;
  arena memory = r_arena(&first);
  const int n = scalar_index(count, 0, GRAPH_MAX_NODES, "count");
  const int n_pairs = length_of(earlier);
  const int *from = optional_positions(&memory, earlier, n_pairs, n, "pairs");
  const int *to = optional_positions(&memory, later, n_pairs, n, "pairs");
  int *waiting = NEW(&memory, int, n), *sorted = NEW(&memory, int, n);
  /* Each item's pairs, as a linked list of their numbers from 1. */
  int *head = NEW(&memory, int, n), *next = NEW(&memory, int, n_pairs);
  for (int k = n_pairs - 1; k >= 0; k--) {
    if (from[k] < 0 || to[k] < 0)
      continue;
    waiting[to[k]]++;
    next[k] = head[from[k]];
    head[from[k]] = k + 1;
  }
  int n_sorted = 0;
  for (int i = 0; i < n; i++)
    if (waiting[i] == 0)
      sorted[n_sorted++] = i;
  for (int done = 0; done < n_sorted; done++)
    for (int k = head[sorted[done]]; k > 0; k = next[k - 1])
      if (--waiting[to[k - 1]] == 0)
        sorted[n_sorted++] = to[k - 1];
  SEXP result = Rf_allocVector(INTSXP, n_sorted);
  for (int i = 0; i < n_sorted; i++)
    INTEGER(result)[i] = sorted[i] + 1;
  return result;
}
