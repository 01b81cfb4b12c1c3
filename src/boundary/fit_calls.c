/* The inner loop of a fit: see R/fit-objective.R. */
#include <math.h>
#include <string.h>

#include "../core/drivers/fitting/scoring.h"
#include "entries.h"
#include "results.h"

/* The outputs come last among a solve's `columns`, in `blocks` that are each
 * multiplied by their `stretch`. The result has a column for each block, and a
 * row for each of the `cells`: a `term` among `n_terms` outputs, and a `row`.
 */
static SEXP read_cells(SEXP columns, SEXP cells, const double *stretch,
                       int blocks) {
  const int count = length_of(field(cells, "row"));
  const int n_terms =
      index_field(cells, "n_terms", 0, length_of(columns) / blocks);
  const int first = length_of(columns) - blocks * n_terms;
  const int n_rows = length_of(element(columns, 0));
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
      *out++ = stretch[block] * column[rows[i] - 1];
    }
  }
  UNPROTECT(1);
  return result;
}

/* Gives `compiled` its own copy of a vector, with the `estimates` at `places`.
 */
static void put_estimates(arena *memory, SEXP compiled, const char *name,
                          SEXP places, const double *estimates, int count) {
  SEXP old = field(compiled, name);
  doubles(old, ANY_LENGTH, "compiled form");
  const int *at =
      optional_positions(memory, places, count, length_of(old), "places");
  set_field(compiled, name, Rf_duplicate(old));
  double *values = REAL(field(compiled, name));
  for (int i = 0; i < count; i++)
    if (at[i] >= 0)
      values[at[i]] = estimates[i];
}

/* Solves the `plan`'s problem at `theta`, with other `controls` unless those
 * are NULL. Gives its cells, and with `directions` their derivatives too; or
 * the solve's result, if that failed. */
SEXP r_solve_cells(SEXP plan, SEXP theta, SEXP controls, SEXP directions,
                   SEXP implicit) {
  first_chunk first;
  arena memory = r_arena(&first);
  SEXP places = field(plan, "places");
  const int count = length_of(field(plan, "logged"));
  const int *logged = integers(field(plan, "logged"), count, "estimates");
  const double *point = doubles(theta, ANY_LENGTH, "estimates");
  if (length_of(theta) < count)
    reject("estimates");
  double *estimates = NEW(&memory, double, count);
  double *stretch = NEW(&memory, double, count + 1);
  stretch[0] = 1;
  for (int i = 0; i < count; i++) {
    estimates[i] = logged[i] ? exp(point[i]) : point[i];
    stretch[i + 1] = logged[i] ? estimates[i] : 1;
  }
  SEXP problem = PROTECT(Rf_shallow_duplicate(field(plan, "problem")));
  set_field(problem, "compiled",
            Rf_shallow_duplicate(field(problem, "compiled")));
  if (controls != R_NilValue)
    set_field(problem, "controls", controls);
  SEXP compiled = field(problem, "compiled");
  put_estimates(&memory, compiled, "values", field(places, "slot"), estimates,
                count);
  put_estimates(&memory, compiled, "initial", field(places, "state"), estimates,
                count);
  SEXP result = PROTECT(r_solve(problem, R_NilValue, directions, implicit));
  if (!strcmp(CHAR(STRING_ELT(field(result, "cause"), 0)),
              status_names[STATUS_DONE]))
    result = read_cells(field(result, "columns"), field(plan, "cells"), stretch,
                        directions == R_NilValue ? 1 : count + 1);
  UNPROTECT(2);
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
