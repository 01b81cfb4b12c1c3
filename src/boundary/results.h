/* The core's results as R objects. */
#ifndef EPI_RESULTS_H
#define EPI_RESULTS_H

#include "convert.h"

SEXP new_list(const char **names);
SEXP set_integers(SEXP list, int index, const int *values, int count);
void set_doubles(SEXP list, int index, const double *values, int count);
SEXP graph_to_r(const graph *g);

SEXP new_column(SEXPTYPE type, R_xlen_t rows);

/* Fills `list` with numeric columns, and returns their addresses. */
double **new_columns(arena *memory, SEXP list, R_xlen_t rows);

#endif
