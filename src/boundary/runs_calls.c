/* Nodes of a graph at the starting values of each of many runs. */
#include <limits.h>

#include "../core/model/evaluate.h"
#include "entries.h"
#include "read_model.h"
#include "read_settings.h"

/* `wanted` holds a `graph` in the model's slots and states, and its `nodes`.
 * `runs` is made by read_runs() in R. Returns a column for each node. */
SEXP r_evaluate_runs(SEXP wanted, SEXP compiled, SEXP runs) {
  first_chunk first;
  arena memory = r_arena(&first);
  const compiled_model model = read_any_model(&memory, compiled);
  const int n = model.system.n_states, slots = model.system.n_parameters;
  const int n_runs = index_field(runs, "n_runs", 0, INT_MAX / 2);
  const settings own_parameters =
      read_settings(&memory, field(runs, "parameters"), slots, n_runs);
  const settings own_initial =
      read_settings(&memory, field(runs, "initial"), n, n_runs);
  const graph *g = read_graph(&memory, field(wanted, "graph"), n, slots);
  const int *roots = indices(field(wanted, "nodes"), 0, g->count - 1, "roots");
  const int n_roots = length_of(field(wanted, "nodes"));
  const node_list nodes = nodes_for(g, roots, n_roots, NODES_ALL);
  double *parameters = arena_grow(&memory, model.parameters, (size_t)slots,
                                  (size_t)slots, sizeof(double));
  double *state =
      arena_grow(&memory, model.initial, (size_t)n, (size_t)n, sizeof(double));
  double *values = NEW(&memory, double, g->count);
  const point at = {0, state, parameters};
  record result = record_open();
  double **columns = put_columns(&result, "columns", &memory, n_roots, n_runs);
  for (int run = 0; run < n_runs; run++) {
    apply_settings(&own_parameters, run, parameters);
    apply_settings(&own_initial, run, state);
    evaluate(g, nodes, &at, values);
    for (int i = 0; i < n_roots; i++)
      columns[i][run] = values[roots[i]];
    if (run % 256 == 255)
      R_CheckUserInterrupt();
  }
  return record_close(&result);
}
