/* The marks by which a data frame's set-up knows its own rows: see
 * R/setup-rows.R. Most results are never asked, so the marks are computed at
 * their first use. They are saved as an ordinary vector. */
#include "row_marks.h"

#include <limits.h>
#include <stdint.h>
#include <string.h>

#include "entries.h"

#include <R_ext/Altrep.h>

static R_altrep_class_t marks_class;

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

static SEXP computed_marks(SEXP columns, int rows) {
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

/* The first datum is the columns and their number of rows. The second is the
 * marks, once they exist. */
static R_xlen_t marks_length(SEXP x) {
  return Rf_asInteger(CDR(R_altrep_data1(x)));
}

static const void *existing_marks(SEXP x) {
  SEXP marks = R_altrep_data2(x);
  return marks == R_NilValue ? NULL : INTEGER(marks);
}

static void *marks_data(SEXP x, Rboolean writeable) {
  (void)writeable;
  if (!existing_marks(x)) {
    SEXP source = R_altrep_data1(PROTECT(x));
    R_set_altrep_data2(x, computed_marks(CAR(source), (int)marks_length(x)));
    SETCAR(source, R_NilValue);
    UNPROTECT(1);
  }
  return INTEGER(R_altrep_data2(x));
}

void register_row_marks(DllInfo *library) {
  marks_class = R_make_altinteger_class("row_marks", "episeries", library);
  R_set_altrep_Length_method(marks_class, marks_length);
  R_set_altvec_Dataptr_method(marks_class, marks_data);
  R_set_altvec_Dataptr_or_null_method(marks_class, existing_marks);
}

SEXP row_marks(SEXP columns, int rows) {
  SEXP count = PROTECT(Rf_ScalarInteger(rows));
  SEXP source = PROTECT(Rf_cons(columns, count));
  SEXP marks = R_new_altrep(marks_class, source, R_NilValue);
  UNPROTECT(2);
  return marks;
}

SEXP r_row_marks(SEXP columns, SEXP rows) {
  return row_marks(columns, scalar_index(rows, 0, INT_MAX, "rows"));
}
