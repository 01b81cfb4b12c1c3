#include "results.h"

#include <stdint.h>
#include <string.h>

#ifdef __linux__
#include <sys/mman.h>
#endif

record record_open(void) {
  return (record){.values = PROTECT(Rf_allocVector(VECSXP, MAX_FIELDS))};
}

SEXP record_close(record *r) {
  SEXP list = PROTECT(Rf_allocVector(VECSXP, r->count));
  SEXP names = PROTECT(Rf_allocVector(STRSXP, r->count));
  for (int i = 0; i < r->count; i++) {
    SET_VECTOR_ELT(list, i, VECTOR_ELT(r->values, i));
    /* R would otherwise count the value as shared, and copy it on a change. */
    SET_VECTOR_ELT(r->values, i, R_NilValue);
    SET_STRING_ELT(names, i, field_name(r->names[i]));
  }
  Rf_setAttrib(list, R_NamesSymbol, names);
  UNPROTECT(3);
  return list;
}

SEXP put(record *r, const char *name, SEXP value) {
  if (r->count == MAX_FIELDS)
    Rf_error("a record has more than %d fields", MAX_FIELDS);
  r->names[r->count] = name;
  return SET_VECTOR_ELT(r->values, r->count++, value);
}

int *put_integers(record *r, const char *name, const int *values, int count) {
  int *column = INTEGER(put(r, name, Rf_allocVector(INTSXP, count)));
  if (values && count > 0)
    memcpy(column, values, (size_t)count * sizeof(int));
  return column;
}

double *put_doubles(record *r, const char *name, const double *values,
                    int count) {
  double *column = REAL(put(r, name, Rf_allocVector(REALSXP, count)));
  if (values && count > 0)
    memcpy(column, values, (size_t)count * sizeof(double));
  return column;
}

void put_number(record *r, const char *name, double value) {
  put(r, name, Rf_ScalarReal(value));
}

void put_flag(record *r, const char *name, bool value) {
  put(r, name, Rf_ScalarLogical(value));
}

void put_strings(record *r, const char *name, const char *const *values,
                 int count) {
  SEXP column = put(r, name, Rf_allocVector(STRSXP, count));
  for (int i = 0; i < count; i++)
    SET_STRING_ELT(column, i, Rf_mkChar(values[i]));
}

double **put_columns(record *r, const char *name, arena *memory, int count,
                     R_xlen_t rows) {
  SEXP list = put(r, name, Rf_allocVector(VECSXP, count));
  double **columns = NEW(memory, double *, count);
  for (int i = 0; i < count; i++)
    columns[i] = REAL(SET_VECTOR_ELT(list, i, new_column(REALSXP, rows)));
  return columns;
}

void put_outcome(record *r, outcome found) {
  put_strings(r, "cause", &status_names[found.status], 1);
  if (found.status == STATUS_DONE)
    return;
  put_number(r, "time", found.time);
  put_number(r, "state", found.state == NO_STATE ? NA_REAL : found.state + 1);
  put_number(r, "node", found.node);
}

SEXP graph_to_r(const graph *g) {
  const int count = g->count - 1;
  record columns = record_open();
  int *op = put_integers(&columns, "op", NULL, count);
  int *a = put_integers(&columns, "a", NULL, count);
  int *b = put_integers(&columns, "b", NULL, count);
  int *c = put_integers(&columns, "c", NULL, count);
  double *value = put_doubles(&columns, "value", NULL, count);
  put_doubles(&columns, "tables", g->tables, g->tables_length);
  int *depends = put_integers(&columns, "depends", NULL, count);
  for (int i = 0; i < count; i++) {
    const node *n = &g->nodes[i + 1];
    op[i] = n->op;
    a[i] = n->a;
    b[i] = n->b;
    c[i] = n->c;
    value[i] = n->value;
    depends[i] = n->depends;
  }
  return record_close(&columns);
}

/* Touching a long column for the first time, a small page after another, can
 * take longer than computing it. The advice is only a hint. */
SEXP new_column(SEXPTYPE type, R_xlen_t rows) {
  SEXP column = Rf_allocVector(type, rows);
#ifdef MADV_HUGEPAGE
  const size_t huge = (size_t)2 << 20;
  const size_t bytes =
      (size_t)rows * (type == INTSXP ? sizeof(int) : sizeof(double));
  if (bytes >= 2 * huge) {
    char *start =
        type == INTSXP ? (char *)INTEGER(column) : (char *)REAL(column);
    const size_t skipped = (huge - (uintptr_t)start % huge) % huge;
    madvise(start + skipped, (bytes - skipped) / huge * huge, MADV_HUGEPAGE);
  }
#endif
  return column;
}
