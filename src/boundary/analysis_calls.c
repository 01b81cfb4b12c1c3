/* Terms and next-generation numbers for R. */
#include <string.h>

#include "../core/model/generation.h"
#include "../core/model/terms.h"
#include "entries.h"
#include "read_model.h"

enum { MOST_TERMS = 10000000, MOST_INFECTED = 30000 };

static const bool *flagged_nodes(const graph *g, SEXP ids) {
  bool *flags = NEW(g->memory, bool, g->count);
  mark_nodes(flags, indices(ids, 0, g->count - 1, "nodes"), length_of(ids));
  return flags;
}

/* A row for each term, filled from the right. A reciprocal is negative. */
static void put_factors(record *result, const term_table *table) {
  int width = 0;
  for (int i = 0; i < table->count; i++) {
    const int height = table->cells[table->terms[i].factors].height;
    width = height > width ? height : width;
  }
  int *factors = INTEGER(
      put(result, "factors", Rf_allocMatrix(INTSXP, table->count, width)));
  for (int i = 0; i < table->count; i++) {
    const stack_cell *cell = &table->cells[table->terms[i].factors];
    for (int j = width - 1; j >= 0; j--, cell = &table->cells[cell->below])
      factors[i + (R_xlen_t)table->count * j] =
          cell->is_reciprocal ? -cell->node : cell->node;
  }
}

/* NULL if there are more than `most` terms. */
SEXP r_terms(SEXP columns, SEXP roots, SEXP options) {
  first_chunk first;
  arena memory = r_arena(&first);
  const graph *g =
      read_graph(&memory, columns, GRAPH_MAX_NODES, GRAPH_MAX_NODES);
  const term_request wanted = {
      .roots = indices(roots, 0, g->count - 1, "roots"),
      .n_roots = length_of(roots),
      .is_whole = flagged_nodes(g, field(options, "whole")),
      .is_bracket = flagged_nodes(g, field(options, "brackets")),
      .longest = number_field(options, "longest"),
      .most_terms = index_field(options, "most", 0, MOST_TERMS)};
  const term_table table = expand_terms(g, &wanted);
  if (table.count < 0)
    return R_NilValue;
  record result = record_open();
  int *row = put_integers(&result, "row", NULL, table.count);
  double *weight = put_doubles(&result, "weight", NULL, table.count);
  double *places = put_doubles(&result, "place", NULL, table.count);
  int *bracket = put_integers(&result, "bracket", NULL, table.count);
  int *in_bracket =
      LOGICAL(put(&result, "in_bracket", Rf_allocVector(LGLSXP, table.count)));
  for (int i = 0; i < table.count; i++) {
    row[i] = table.terms[i].root + 1;
    weight[i] = table.terms[i].weight;
    places[i] = table.terms[i].place;
    bracket[i] = table.terms[i].bracket;
    in_bracket[i] = table.terms[i].in_bracket;
  }
  put_factors(&result, &table);
  return record_close(&result);
}

/* `values` has a row for each set and a column for each entry. An entry adds to
 * the cell in `rows` and `columns` of V on top of F. */
SEXP r_generation(SEXP order, SEXP rows, SEXP columns, SEXP values) {
  first_chunk first;
  arena memory = r_arena(&first);
  const int m = scalar_index(order, 1, MOST_INFECTED, "order");
  const int n_entries = length_of(rows);
  const double *value = doubles(values, ANY_LENGTH, "entries");
  if (!Rf_isMatrix(values) || Rf_ncols(values) != n_entries ||
      length_of(columns) != n_entries)
    reject("entries");
  const int *row = positions(&memory, rows, 2 * m, "entries");
  const int *column = positions(&memory, columns, m, "entries");
  const int n_sets = Rf_nrows(values);
  const size_t height = 2 * (size_t)m;
  const generation g = generation_new(&memory, m);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, n_sets));
  for (int set = 0; set < n_sets; set++) {
    memset(g.columns, 0, height * (size_t)m * sizeof *g.columns);
    for (int k = 0; k < n_entries; k++)
      g.columns[height * (size_t)column[k] + (size_t)row[k]] +=
          value[set + (R_xlen_t)n_sets * k];
    const double number = generation_number(&g);
    REAL(result)[set] = ISNAN(number) ? NA_REAL : number;
    if (m > 32 || set % 1024 == 1023)
      R_CheckUserInterrupt();
  }
  UNPROTECT(1);
  return result;
}
