/* The inner loop of a fit: see R/fit-objective.R. */
#include "../core/drivers/fitting/scoring.h"
#include "entries.h"
#include "results.h"

/* The outputs come last among a solve's `columns`, in a block for each entry of
 * `stretch`, which multiplies it. The result has a column for each block, and a
 * row for each of the `cells`: a `term` among `n_terms` outputs, and a `row`.
 */
SEXP r_read_cells(SEXP columns, SEXP cells, SEXP stretch) {
  const int blocks = length_of(stretch), count = length_of(field(cells, "row"));
  const double *factors = doubles(stretch, blocks, "stretch");
  if (blocks == 0)
    reject("stretch");
  const int n_terms =
      index_field(cells, "n_terms", 1, length_of(columns) / blocks);
  const int first = length_of(columns) - blocks * n_terms;
  const int n_rows = length_of(element(columns, first));
  const int *rows = indices(field(cells, "row"), 1, n_rows, "cells");
  const int *terms = indices(field(cells, "term"), 1, n_terms, "cells");
  if (length_of(field(cells, "term")) != count)
    reject("cells");
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, count, blocks));
  double *out = REAL(result);
  for (int block = 0; block < blocks; block++) {
    const double *column = NULL;
    for (int i = 0; i < count; i++) {
      if (i == 0 || terms[i] != terms[i - 1])
        column =
            doubles(element(columns, first + block * n_terms + terms[i] - 1),
                    n_rows, "columns");
      *out++ = factors[block] * column[rows[i] - 1];
    }
  }
  UNPROTECT(1);
  return result;
}

static const char *const family_names[FAMILY_COUNT] = {
    [FAMILY_GAUSSIAN] = "gaussian",
    [FAMILY_POISSON] = "poisson",
    [FAMILY_NEGBIN] = "negbin",
    [FAMILY_BINOMIAL] = "binomial"};

static scoring read_scoring(arena *memory, SEXP given, int size) {
  SEXP counts = field(given, "counts");
  const int n = length_of(field(given, "value")), n_series = length_of(counts);
  const double *value = doubles(field(given, "value"), n, "data");
  const double *trials = doubles(field(given, "trials"), n, "data");
  const double *weight = doubles(field(given, "weight"), n, "data");
  const int *count = indices(counts, 1, n, "data");
  const int *places = integers(field(given, "dispersions"), n_series, "data");
  const int n_estimates = index_field(given, "n_estimates", 0, size);
  observed_series *series = NEW(memory, observed_series, n_series);
  observation *data = NEW(memory, observation, n);
  int i = 0;
  for (int s = 0; s < n_series; s++) {
    const family kind = (family)choice_at(field(given, "families"), s,
                                          family_names, FAMILY_COUNT, "data");
    if (count[s] > n - i || (kind == FAMILY_NEGBIN && places[s] == NA_INTEGER))
      reject("data");
    series[s].count = count[s];
    series[s].dispersion =
        places[s] == NA_INTEGER
            ? NO_DISPERSION
            : whole_number(places[s], n_estimates + 1, size, "data") - 1;
    for (const int end = i + count[s]; i < end; i++)
      data[i] = (observation){kind, 0, value[i], trials[i], weight[i]};
  }
  if (i != n || n == 0)
    reject("data");
  return (scoring){n_series, n, n_estimates, size, series, data};
}

/* `expected` is a matrix from new_predictor(), with or without derivatives. */
SEXP r_score(SEXP given, SEXP theta, SEXP expected) {
  first_chunk first;
  arena memory = r_arena(&first);
  const int size = length_of(theta);
  const double *point = doubles(theta, size, "estimates");
  const scoring plan = read_scoring(&memory, given, size);
  const double *found = doubles(expected, ANY_LENGTH, "means");
  const bool has_slopes = length_of(expected) != plan.n_observations;
  if (has_slopes &&
      length_of(expected) != plan.n_observations * (plan.n_estimates + 1.0))
    reject("means");
  record result = record_open();
  double *value = put_doubles(&result, "value", NULL, 1);
  put_doubles(&result, "mean", found, plan.n_observations);
  double *gradient = NULL, *information = NULL;
  if (has_slopes) {
    gradient = put_doubles(&result, "gradient", NULL, size);
    information =
        REAL(put(&result, "information", Rf_allocMatrix(REALSXP, size, size)));
    memset(gradient, 0, (size_t)size * sizeof(double));
    memset(information, 0, (size_t)size * (size_t)size * sizeof(double));
    put_doubles(&result, "theta", point, size);
  }
  *value = number_field(given, "constant") +
           score_point(&memory, &plan, point, found, gradient, information);
  return record_close(&result);
}
