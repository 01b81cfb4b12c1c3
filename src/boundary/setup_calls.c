/* A set-up, and what keeps results apart: copies, and marks of rows. In R these
 * would take a fifth of a small solve. See R/setup.R. */
#include "setup_calls.h"

#include <stdint.h>
#include <string.h>

#include "entries.h"
#include "results.h"

/* data.table changes vectors in place, so a result shares none with its input.
 */
SEXP r_copy(SEXP x) { return Rf_duplicate(x); }

SEXP r_setup(SEXP model, SEXP events, SEXP start, SEXP runs) {
  record fields = record_open();
  put(&fields, "model", r_current_model(model));
  put(&fields, "events", Rf_duplicate(events));
  put(&fields, "start", Rf_duplicate(start));
  put(&fields, "runs", Rf_duplicate(runs));
  put(&fields, "marked", R_NilValue);
  put(&fields, "marks", R_NilValue);
  SEXP setup = PROTECT(record_close(&fields));
  SEXP class_name = PROTECT(Rf_ScalarString(field_name("epi_setup")));
  Rf_setAttrib(setup, R_ClassSymbol, class_name);
  UNPROTECT(2);
  return setup;
}

/* Few enough rows that their running marks stay in the quickest cache. */
enum { BLOCK = 512 };

/* The rotation makes the order of the columns count. Saved results hold their
 * marks, so another way to mix them is another saved format. */
static inline uint64_t mixed(uint64_t mark, double value) {
  uint64_t bits;
  memcpy(&bits, &value, sizeof bits);
  return ((mark << 13) | (mark >> 51)) + bits;
}

static void mix_column(SEXP column, int first, int count, uint64_t *marks) {
  if (TYPEOF(column) == REALSXP) {
    const double *values = REAL(column) + first;
    for (int i = 0; i < count; i++)
      marks[i] = mixed(marks[i], values[i]);
  } else {
    const int *values = INTEGER(column) + first;
    for (int i = 0; i < count; i++)
      marks[i] = mixed(marks[i], values[i]);
  }
}

SEXP row_marks(SEXP columns, int rows) {
  const int n_columns = length_of(columns);
  for (int j = 0; j < n_columns; j++) {
    SEXP column = element(columns, j);
    if ((TYPEOF(column) != REALSXP && TYPEOF(column) != INTSXP) ||
        XLENGTH(column) != rows)
      reject("columns");
  }
  SEXP result = PROTECT(Rf_allocVector(INTSXP, rows));
  for (int first = 0, count = 0; first < rows; first += count) {
    uint64_t marks[BLOCK];
    count = rows - first < BLOCK ? rows - first : BLOCK;
    memset(marks, 0, (size_t)count * sizeof *marks);
    for (int j = 0; j < n_columns; j++)
      mix_column(VECTOR_ELT(columns, j), first, count, marks);
    int *into = INTEGER(result) + first;
    /* 31 bits, odd, so never R's NA, nor the 0 that marks no row. */
    for (int i = 0; i < count; i++)
      into[i] = (int)((marks[i] * UINT64_C(0x9E3779B97F4A7C15)) >> 33) | 1;
  }
  UNPROTECT(1);
  return result;
}

SEXP r_row_marks(SEXP columns, SEXP rows) {
  return row_marks(columns, scalar_index(rows, 0, INT32_MAX, "rows"));
}
