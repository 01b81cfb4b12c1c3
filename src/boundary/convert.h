/* R objects to the core's types. Every reader checks its input, so an
 * edited or damaged object gives an error and never a bad memory access. */
#ifndef EPI_CONVERT_H
#define EPI_CONVERT_H

#define R_NO_REMAP
#include <R.h>
#include <Rinternals.h>

#include "../core/fixed_step.h"

/* Raises the package's classed error for a damaged object. */
NORET void reject(const char *what);

/* On the caller's stack. It serves a small model without waking R's garbage
 * collector, which would cost more than the solve. */
typedef struct {
  char bytes[192 * 1024];
} first_chunk;

/* Memory that R reclaims when the call returns, fails or is interrupted. */
arena r_arena(first_chunk *first);

SEXP element(SEXP list, int index);
int length_of(SEXP x);

/* A negative `length` allows any. */
const double *doubles(SEXP x, int length, const char *what);
const int *indices(SEXP x, int low, int high, const char *what);
int whole_number(double value, int low, int high, const char *what);
int scalar_index(SEXP x, int low, int high, const char *what);

graph *read_graph(arena *memory, SEXP columns, int n_states, int n_parameters);
ode_system read_system(arena *memory, SEXP system, SEXP parameters,
                       SEXP initial);

/* `controls` is made by solver_controls() in R/problem.R. */
request read_request(const ode_system *system, SEXP times, SEXP events,
                     SEXP controls);
const kernel *read_kernel(SEXP controls, bool many_lanes);

/* `method` is made by method_plan() in R/solve-series.R. */
fixed_method read_method(SEXP method, int n_states);

#endif
