/* A sweep's columns `run` and `time`. They only repeat a pattern, so, like R's
 * own 1:n, they take memory only once something asks for all of it. They are
 * saved as ordinary vectors. */
#include <limits.h>
#include <string.h>

#include "entries.h"
#include "results.h"
#include "sweep_keys.h"

#include <R_ext/Altrep.h>

static R_altrep_class_t run_class, time_class;

enum { PATTERN_TIMES, PATTERN_RUNS, PATTERN_LENGTH };

/* The first datum is a list of the times and the number of runs. The second is
 * the whole column, once it exists. */
static SEXP times_of(SEXP x) {
  return VECTOR_ELT(R_altrep_data1(x), PATTERN_TIMES);
}

static R_xlen_t key_length(SEXP x) {
  return XLENGTH(times_of(x)) *
         INTEGER(VECTOR_ELT(R_altrep_data1(x), PATTERN_RUNS))[0];
}

static void *existing_column(SEXP x) {
  SEXP column = R_altrep_data2(x);
  if (column == R_NilValue)
    return NULL;
  return TYPEOF(x) == INTSXP ? (void *)INTEGER(column) : (void *)REAL(column);
}

static const void *key_column_or_null(SEXP x) { return existing_column(x); }

static void *key_column(SEXP x, Rboolean writeable) {
  (void)writeable;
  if (existing_column(x))
    return existing_column(x);
  PROTECT(x);
  const R_xlen_t rows = key_length(x), n_times = XLENGTH(times_of(x));
  SEXP column = PROTECT(new_column(TYPEOF(x), rows));
  for (R_xlen_t first = 0; first < rows; first += n_times) {
    if (TYPEOF(x) == REALSXP) {
      memcpy(REAL(column) + first, REAL(times_of(x)),
             (size_t)n_times * sizeof(double));
      continue;
    }
    int *numbers = INTEGER(column) + first;
    const int number = (int)(first / n_times) + 1;
    for (R_xlen_t j = 0; j < n_times; j++)
      numbers[j] = number;
  }
  R_set_altrep_data2(x, column);
  UNPROTECT(2);
  return existing_column(x);
}

static int run_at(SEXP x, R_xlen_t row) {
  const int *column = existing_column(x);
  return column ? column[row] : (int)(row / XLENGTH(times_of(x))) + 1;
}

static double time_at(SEXP x, R_xlen_t row) {
  const double *column = existing_column(x);
  return column ? column[row] : REAL(times_of(x))[row % XLENGTH(times_of(x))];
}

void register_sweep_keys(DllInfo *library) {
  run_class = R_make_altinteger_class("sweep_run", "episeries", library);
  time_class = R_make_altreal_class("sweep_time", "episeries", library);
  const R_altrep_class_t classes[] = {run_class, time_class};
  for (int i = 0; i < 2; i++) {
    R_set_altrep_Length_method(classes[i], key_length);
    R_set_altvec_Dataptr_method(classes[i], key_column);
    R_set_altvec_Dataptr_or_null_method(classes[i], key_column_or_null);
  }
  R_set_altinteger_Elt_method(run_class, run_at);
  R_set_altreal_Elt_method(time_class, time_at);
}

SEXP r_sweep_keys(SEXP times, SEXP n_runs) {
  doubles(times, ANY_LENGTH, "times");
  const int n_times = length_of(times);
  const int count =
      scalar_index(n_runs, 0, INT_MAX / (n_times ? n_times : 1), "runs");
  SEXP pattern = PROTECT(Rf_allocVector(VECSXP, PATTERN_LENGTH));
  SET_VECTOR_ELT(pattern, PATTERN_TIMES, Rf_duplicate(times));
  SET_VECTOR_ELT(pattern, PATTERN_RUNS, Rf_ScalarInteger(count));
  record keys = record_open();
  put(&keys, "run", R_new_altrep(run_class, pattern, R_NilValue));
  put(&keys, "time", R_new_altrep(time_class, pattern, R_NilValue));
  SEXP list = record_close(&keys);
  UNPROTECT(1);
  return list;
}
