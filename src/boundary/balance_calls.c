/* Equilibria for R. */
#include "../core/model/balance.h"
#include "entries.h"
#include "read_model.h"

/* `starts` has a column for each start. Returns the ends and their imbalances.
 */
SEXP r_balance(SEXP columns, SEXP terms, SEXP parameters, SEXP time,
               SEXP starts) {
  first_chunk first;
  arena memory = r_arena(&first);
  doubles(starts, ANY_LENGTH, "starts");
  const int n = Rf_isMatrix(starts) ? Rf_nrows(starts) : length_of(starts);
  const int n_starts = n ? length_of(starts) / n : 0;
  graph *g = read_graph(&memory, columns, n, length_of(parameters));
  balance_problem problem = {
      .graph = g,
      .n_states = n,
      .n_terms = length_of(field(terms, "nodes")),
      .terms = indices(field(terms, "nodes"), 0, g->count - 1, "terms"),
      .rows = positions(&memory, field(terms, "rows"), 2 * n + 1, "terms"),
      .signless = indices(field(terms, "signless"), 0, 1, "terms"),
      .parameters = doubles(parameters, ANY_LENGTH, "parameters"),
      .time = *doubles(time, 1, "time")};
  if (length_of(field(terms, "rows")) != problem.n_terms ||
      length_of(field(terms, "signless")) != problem.n_terms)
    reject("terms");
  for (int i = 0; i < problem.n_terms; i++)
    if (problem.rows[i] >= problem.n_rows)
      problem.n_rows = problem.rows[i] + 1;
  balancer *b = balancer_new(&problem);
  if (!b)
    return R_NilValue;
  record result = record_open();
  double *state = REAL(put(&result, "states", Rf_duplicate(starts)));
  double *left = put_doubles(&result, "imbalances", NULL, n_starts);
  for (int j = 0; j < n_starts; j++, state += n) {
    left[j] = balance(b, state);
    R_CheckUserInterrupt();
  }
  return record_close(&result);
}

/* For each root, the size of the terms behind its value at one point. */
SEXP r_magnitudes(SEXP columns, SEXP roots, SEXP parameters, SEXP time,
                  SEXP state) {
  first_chunk first;
  arena memory = r_arena(&first);
  const point at = {*doubles(time, 1, "time"),
                    doubles(state, ANY_LENGTH, "state"),
                    doubles(parameters, ANY_LENGTH, "parameters")};
  const graph *g =
      read_graph(&memory, columns, length_of(state), length_of(parameters));
  const int *ids = indices(roots, 0, g->count - 1, "roots");
  const int n_roots = length_of(roots);
  const node_list nodes = nodes_for(g, ids, n_roots, NODES_ALL);
  double *values = NEW(&memory, double, g->count);
  double *magnitudes = NEW(&memory, double, g->count);
  evaluate(g, nodes, &at, values);
  evaluate_magnitudes(g, nodes, values, magnitudes);
  record result = record_open();
  double *value = put_doubles(&result, "values", NULL, n_roots);
  double *magnitude = put_doubles(&result, "magnitudes", NULL, n_roots);
  for (int i = 0; i < n_roots; i++) {
    value[i] = values[ids[i]];
    magnitude[i] = magnitudes[ids[i]];
  }
  return record_close(&result);
}
