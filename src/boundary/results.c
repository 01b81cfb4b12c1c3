#include "results.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

SEXP new_list(const char **names) { return Rf_mkNamed(VECSXP, names); }

SEXP set_integers(SEXP list, int index, const int *values, int count) {
  SEXP column = SET_VECTOR_ELT(list, index, Rf_allocVector(INTSXP, count));
  if (values && count > 0)
    memcpy(INTEGER(column), values, (size_t)count * sizeof(int));
  return column;
}

void set_doubles(SEXP list, int index, const double *values, int count) {
  SEXP column = SET_VECTOR_ELT(list, index, Rf_allocVector(REALSXP, count));
  if (count > 0)
    memcpy(REAL(column), values, (size_t)count * sizeof(double));
}

SEXP graph_to_r(const graph *g) {
  const char *names[] = {"op", "a", "b", "c", "value", "tables", "depends", ""};
  const int count = g->count - 1;
  SEXP list = PROTECT(new_list(names));
  int *op = INTEGER(set_integers(list, 0, NULL, count));
  int *a = INTEGER(set_integers(list, 1, NULL, count));
  int *b = INTEGER(set_integers(list, 2, NULL, count));
  int *c = INTEGER(set_integers(list, 3, NULL, count));
  double *value = REAL(SET_VECTOR_ELT(list, 4, Rf_allocVector(REALSXP, count)));
  double *tables =
      REAL(SET_VECTOR_ELT(list, 5, Rf_allocVector(REALSXP, g->tables_length)));
  int *depends = INTEGER(set_integers(list, 6, NULL, count));
  for (int i = 0; i < count; i++) {
    const node *n = &g->nodes[i + 1];
    op[i] = n->op;
    a[i] = n->a;
    b[i] = n->b;
    c[i] = n->c;
    value[i] = n->value;
    depends[i] = n->depends;
  }
  for (int i = 0; i < g->tables_length; i++)
    tables[i] = g->tables[i];
  UNPROTECT(1);
  return list;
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

double **new_columns(arena *memory, SEXP list, R_xlen_t rows) {
  const int count = length_of(list);
  double **columns = NEW(memory, double *, count);
  for (int i = 0; i < count; i++)
    columns[i] = REAL(SET_VECTOR_ELT(list, i, new_column(REALSXP, rows)));
  return columns;
}
