/* The families and the channels of a fit's observations, for R. */
#include "../core/drivers/likelihood/channels.h"
#include "entries.h"
#include "read_likelihood.h"
#include "read_model.h"

static SEXP text_or_na(const char *text) {
  return text ? Rf_mkChar(text) : NA_STRING;
}

/* The table, as columns. */
SEXP r_families(void) {
  record table = record_open();
  const int n = family_count;
  SEXP name = put(&table, "name", Rf_allocVector(STRSXP, n));
  SEXP law = put(&table, "law", Rf_allocVector(STRSXP, n));
  SEXP dispersion = put(&table, "dispersion", Rf_allocVector(STRSXP, n));
  SEXP link = put(&table, "link", Rf_allocVector(STRSXP, n));
  SEXP count = put(&table, "is_count", Rf_allocVector(LGLSXP, n));
  SEXP trials = put(&table, "has_trials", Rf_allocVector(LGLSXP, n));
  SEXP squares = put(&table, "is_least_squares", Rf_allocVector(LGLSXP, n));
  for (int i = 0; i < n; i++) {
    const family *f = &families[i];
    SET_STRING_ELT(name, i, text_or_na(f->name));
    SET_STRING_ELT(law, i, text_or_na(f->law));
    SET_STRING_ELT(dispersion, i, text_or_na(f->dispersion));
    SET_STRING_ELT(link, i, text_or_na(f->link));
    LOGICAL(count)[i] = f->is_count;
    LOGICAL(trials)[i] = f->has_trials;
    LOGICAL(squares)[i] = f->is_least_squares;
  }
  return record_close(&table);
}

static void put_terms(record *result, const observed_data *data,
                      const double *means, const double *dispersions) {
  const int n = data->count;
  double *value = put_doubles(result, "value", NULL, n);
  double *by_mean = put_doubles(result, "by_mean", NULL, n);
  double *by_dispersion = put_doubles(result, "by_dispersion", NULL, n);
  double *information = put_doubles(result, "information", NULL, n);
  double *count = put_doubles(result, "count", NULL, n);
  double *variance = put_doubles(result, "variance", NULL, n);
  double *deviance = put_doubles(result, "deviance", NULL, n);
  for (int k = 0; k < data->n_series; k++) {
    const observed_series *s = &data->series[k];
    for (int i = s->first; i < s->first + s->count; i++) {
      const observation *o = &data->rows[i];
      const double mean = means[i], size = dispersions[k];
      const score found = observation_score(s->family, o, mean, size);
      const spread wide = observation_spread(s->family, o, mean, size);
      value[i] = found.value;
      by_mean[i] = found.by_mean;
      by_dispersion[i] = found.by_dispersion;
      information[i] = observation_information(s->family, o, mean, size);
      count[i] = observation_value(s->family, o, mean, size);
      variance[i] = wide.variance;
      deviance[i] = wide.deviance;
    }
  }
}

/* What its family's entry gives for each observation; without `means`, only the
 * constant. There is one of the `dispersions` for each series. */
SEXP r_family_terms(SEXP task, SEXP means, SEXP dispersions) {
  first_chunk first;
  arena memory = r_arena(&first);
  const observed_data data = read_observations(&memory, task, 0);
  record result = record_open();
  double *constant = put_doubles(&result, "constant", NULL, data.count);
  for (int k = 0; k < data.n_series; k++) {
    const observed_series *s = &data.series[k];
    for (int i = s->first; i < s->first + s->count; i++)
      constant[i] = observation_constant(s->family, &data.rows[i]);
  }
  if (means != R_NilValue)
    put_terms(&result, &data, doubles(means, data.count, "means"),
              doubles(dispersions, data.n_series, "dispersions"));
  return record_close(&result);
}

/* A column of means for each run. The `columns` hold one run after another, and
 * the last of them are the terms. */
SEXP r_observed_means(SEXP task, SEXP columns) {
  first_chunk first;
  arena memory = r_arena(&first);
  const observation_model model = read_observing(&memory, task);
  const observer o = observer_new(&memory, &model);
  const int n_terms =
      whole_number(model.table.n_terms, 0, length_of(columns), "terms");
  const int runs = length_of(element(columns, 0)) / model.n_rows;
  const double **terms = NEW(&memory, const double *, n_terms);
  for (int k = 0; k < n_terms; k++)
    terms[k] = doubles(element(columns, length_of(columns) - n_terms + k),
                       runs * model.n_rows, "columns");
  SEXP means = Rf_allocMatrix(REALSXP, model.count, runs);
  for (R_xlen_t i = 0; i < runs; i++) {
    observe_means(&o, terms, REAL(means) + i * model.count);
    for (int k = 0; k < n_terms; k++)
      terms[k] += model.n_rows;
  }
  return means;
}

static SEXP channels_to_r(const channel_table *table) {
  record result = record_open();
  put(&result, "graph", graph_to_r(table->graph));
  int *roots = put_integers(&result, "roots", NULL, table->n_channels);
  SEXP nodes = put(&result, "nodes", Rf_allocVector(VECSXP, table->n_channels));
  for (int i = 0; i < table->n_channels; i++) {
    const channel *c = &table->channels[i];
    SEXP ids = SET_VECTOR_ELT(nodes, i, Rf_allocVector(INTSXP, c->nodes.count));
    roots[i] = c->root;
    for (int j = 0; j < c->nodes.count; j++)
      INTEGER(ids)[j] = c->nodes.ids[j];
  }
  SEXP summed = put(&result, "summed", Rf_allocVector(LGLSXP, table->n_terms));
  for (int k = 0; k < table->n_terms; k++)
    LOGICAL(summed)[k] = table->summed[k];
  return record_close(&result);
}

/* Nodes keep their numbers, so whatever else R holds on them stays true. */
static void put_longer_graph(record *r, SEXP old, const graph *g) {
  SEXP kept = put(r, "graph", Rf_shallow_duplicate(old));
  SEXP fresh = PROTECT(graph_to_r(g));
  SEXP names = PROTECT(Rf_getAttrib(fresh, R_NamesSymbol));
  for (int i = 0; i < length_of(fresh); i++)
    set_field(kept, CHAR(STRING_ELT(names, i)), VECTOR_ELT(fresh, i));
  UNPROTECT(2);
}

/* See split_channels(). R's NULL if the graph grows too large. */
SEXP r_channels(SEXP compiled, SEXP asked) {
  first_chunk first;
  arena memory = r_arena(&first);
  ode_system system = read_any_model(&memory, compiled).system;
  SEXP roots = field(asked, "roots");
  const observed_nodes wanted = {
      indices(roots, 0, system.graph->count - 1, "roots"), length_of(roots),
      index_field(asked, "n_columns", 0,
                  system.n_states - system.n_compartments),
      flag_field(asked, "spans_rows"), flag_field(asked, "integrates")};
  const int n_own = system.n_states - wanted.n_columns;
  const channel_split found = split_channels(&system, &wanted);
  if (system.graph->too_large)
    return R_NilValue;
  record result = record_open();
  put_longer_graph(&result, field(field(compiled, "system"), "graph"),
                   system.graph);
  put_integers(&result, "rates", system.rates, system.n_states);
  put_integers(&result, "terms", system.outputs, system.n_outputs);
  int *sources =
      put_integers(&result, "sources", NULL, system.n_states - n_own);
  for (int i = 0; i < system.n_states - n_own; i++)
    sources[i] = found.sources[i] - system.n_compartments + 1;
  put(&result, "channels", channels_to_r(&found.table));
  put_flag(&result, "left_a_factor", found.left_a_factor);
  put_flag(&result, "changed_an_output", found.changed_an_output);
  return record_close(&result);
}
