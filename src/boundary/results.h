/* The core's results as R objects. */
#ifndef EPI_RESULTS_H
#define EPI_RESULTS_H

#include "../core/base/outcome.h"
#include "../core/model/graph.h"
#include "convert.h"

enum { MAX_FIELDS = 16 };

/* A named list in the making. It holds one protection from record_open() to
 * record_close(), so records must close in the reverse order of opening. */
typedef struct {
  SEXP values;
  const char *names[MAX_FIELDS];
  int count;
} record;

record record_open(void);
SEXP record_close(record *r);

/* Adds a field, and returns its value, which the record now protects. */
SEXP put(record *r, const char *name, SEXP value);

/* With NULL for `values`, the caller fills what these return. */
int *put_integers(record *r, const char *name, const int *values, int count);
double *put_doubles(record *r, const char *name, const double *values,
                    int count);

void put_number(record *r, const char *name, double value);
void put_flag(record *r, const char *name, bool value);
void put_strings(record *r, const char *name, const char *const *values,
                 int count);

/* `count` numeric columns in a list; returns their addresses. */
double **put_columns(record *r, const char *name, arena *memory, int count,
                     R_xlen_t rows);

/* The field `cause`; and for a failure, `time`, `state` (from 1, or NA) and
 * `node`. */
void put_outcome(record *r, outcome found);

SEXP graph_to_r(const graph *g);
SEXP new_column(SEXPTYPE type, R_xlen_t rows);

#endif
