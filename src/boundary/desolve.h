/* deSolve as the core's implicit solver. */
#ifndef EPI_DESOLVE_H
#define EPI_DESOLVE_H

#include "../core/drivers/hand_over.h"
#include "convert.h"

typedef struct {
  SEXP function; /* run_implicit() in R/solve-stiff.R */
  SEXP keeper;   /* a protected list that holds the latest result */
} implicit_solver;

/* It holds one protection until it is closed. */
implicit_solver implicit_open(SEXP function);
void implicit_close(void);

host r_host(implicit_solver *implicit);

/* What deSolve calls. */
void episeries_rates(const int *size, const double *time, const double *state,
                     double *rates, const double *unused, const int *counts);
void episeries_jacobian(const int *size, const double *time,
                        const double *state, const int *lower, const int *upper,
                        double *matrix, const int *rows, const double *unused,
                        const int *counts);
void episeries_column(const int *size, const double *time, const double *state,
                      const int *column, const int *starts, const int *rows,
                      double *entries, const double *unused, const int *counts);
void episeries_watch(const int *size, const double *time, const double *state,
                     const int *n_roots, double *roots);

#endif
