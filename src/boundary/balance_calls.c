/* Equilibria for R. */
#include "../core/model/faces.h"
#include "entries.h"
#include "read_model.h"

enum { MOST_FACES = 100000 };

static balance_problem read_equations(arena *memory, SEXP columns, SEXP terms,
                                      SEXP parameters, SEXP time, int n) {
  graph *g = read_graph(memory, columns, n, length_of(parameters));
  balance_problem problem = {
      .graph = g,
      .n_states = n,
      .n_terms = length_of(field(terms, "nodes")),
      .terms = indices(field(terms, "nodes"), 0, g->count - 1, "terms"),
      .rows = positions(memory, field(terms, "rows"), 2 * n + 1, "terms"),
      .signless = indices(field(terms, "signless"), 0, 1, "terms"),
      .parameters = doubles(parameters, ANY_LENGTH, "parameters"),
      .time = *doubles(time, 1, "time")};
  if (length_of(field(terms, "rows")) != problem.n_terms ||
      length_of(field(terms, "signless")) != problem.n_terms)
    reject("terms");
  for (int i = 0; i < problem.n_terms; i++)
    if (problem.rows[i] >= problem.n_rows)
      problem.n_rows = problem.rows[i] + 1;
  return problem;
}

static state_list read_states(arena *memory, SEXP states, int n) {
  return (state_list){positions(memory, states, n, "states"),
                      length_of(states)};
}

/* The open `faces`, each as flags on the first `n_rates` states, and whether
 * the list is `complete`. */
SEXP r_open_faces(SEXP columns, SEXP terms, SEXP parameters, SEXP time,
                  SEXP options) {
  first_chunk first;
  arena memory = r_arena(&first);
  const int n = length_of(field(options, "generic"));
  if (n < 1)
    reject("states");
  const balance_problem equations =
      read_equations(&memory, columns, terms, parameters, time, n);
  state_list *carriers = NEW(&memory, state_list, equations.n_terms);
  for (int k = 0; k < equations.n_terms; k++)
    carriers[k] =
        read_states(&memory, element(field(options, "carriers"), k), n);
  const face_search search = {
      .equations = &equations,
      .n_rates = index_field(options, "n_rates", 0, n),
      .carriers = carriers,
      .free = read_states(&memory, field(options, "free"), n),
      .generic = doubles(field(options, "generic"), n, "states"),
      .most_faces = index_field(options, "most", 1, MOST_FACES),
      .check_interrupt = R_CheckUserInterrupt};
  const face_list found = open_faces(&search);
  record result = record_open();
  SEXP faces = put(&result, "faces", Rf_allocVector(VECSXP, found.count));
  for (int k = 0; k < found.count; k++) {
    SEXP face =
        SET_VECTOR_ELT(faces, k, Rf_allocVector(LGLSXP, search.n_rates));
    for (int i = 0; i < search.n_rates; i++)
      LOGICAL(face)[i] = found.faces[k][i];
  }
  put_flag(&result, "complete", found.is_complete);
  return record_close(&result);
}

/* `starts` has a column for each start. Returns the ends and their imbalances.
 */
SEXP r_balance(SEXP columns, SEXP terms, SEXP parameters, SEXP time,
               SEXP starts) {
  first_chunk first;
  arena memory = r_arena(&first);
  doubles(starts, ANY_LENGTH, "starts");
  const int n = Rf_isMatrix(starts) ? Rf_nrows(starts) : length_of(starts);
  const int n_starts = n ? length_of(starts) / n : 0;
  balance_problem problem =
      read_equations(&memory, columns, terms, parameters, time, n);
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
