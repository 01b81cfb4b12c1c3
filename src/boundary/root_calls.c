/* The checks of deSolve's root functions, for R/ode-roots.R. */
#include <limits.h>

#include "../core/drivers/root_checks.h"
#include "entries.h"
#include "read_model.h"

static node_list read_nodes(const graph *g, SEXP nodes) {
  const int count = nodes == R_NilValue ? 0 : length_of(nodes);
  const node_list list = {NEW(g->memory, int, count), count};
  const int *ids = count > 0 ? indices(nodes, 0, g->count - 1, "nodes") : NULL;
  for (int k = 0; k < count; k++)
    list.ids[k] = ids[k];
  return list;
}

SEXP r_can_rest(SEXP compiled, SEXP roots) {
  first_chunk first;
  arena memory = r_arena(&first);
  const graph *g = read_model(&memory, compiled).system.graph;
  return Rf_ScalarLogical(any_can_rest(g, read_nodes(g, roots)));
}

static SEXP findings_to_r(const root_finding *found, int count) {
  record result = record_open();
  int *unclear = LOGICAL(put(&result, "unclear", new_column(LGLSXP, count)));
  int *tied = LOGICAL(put(&result, "tied", new_column(LGLSXP, count)));
  int *late = LOGICAL(put(&result, "late", new_column(LGLSXP, count)));
  int *row = put_integers(&result, "row", NULL, count);
  for (int k = 0; k < count; k++) {
    unclear[k] = found[k].is_unclear;
    tied[k] = found[k].is_tied;
    late[k] = found[k].is_late;
    row[k] = found[k].row < 0 ? NA_INTEGER : found[k].row + 1;
  }
  return record_close(&result);
}

/* `met` has the `time`, the `root` and the `states` of each root. */
SEXP r_examine_roots(SEXP task, SEXP met) {
  first_chunk first;
  arena memory = r_arena(&first);
  SEXP parameters = field(task, "parameters"), times = field(task, "times");
  const int n = length_of(field(task, "rates"));
  const graph *g =
      read_graph(&memory, field(task, "graph"), n, length_of(parameters));
  const root_problem problem = {
      .graph = g,
      .parameters = doubles(parameters, ANY_LENGTH, "parameters"),
      .rates = read_nodes(g, field(task, "rates")),
      .roots = read_nodes(g, field(task, "roots")),
      .jumps = read_nodes(g, field(task, "jumps")),
      .times = doubles(times, ANY_LENGTH, "times"),
      .n_times = whole_number(length_of(times), 1, INT_MAX, "times"),
      .resolution = number_field(task, "resolution")};
  const int count = length_of(field(met, "root"));
  const int cells = whole_number((double)count * n, 0, INT_MAX, "states");
  const root_finding *found = examine_roots(
      &problem, count,
      positions(&memory, field(met, "root"), problem.roots.count, "roots"),
      doubles(field(met, "time"), count, "times"),
      doubles(field(met, "states"), cells, "states"));
  return findings_to_r(found, count);
}
