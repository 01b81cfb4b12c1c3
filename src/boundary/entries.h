/* The routines that R and deSolve call. */
#ifndef EPI_ENTRIES_H
#define EPI_ENTRIES_H

#include "results.h"

#include <R_ext/Rdynload.h>

SEXP r_check(SEXP system, SEXP parameters, SEXP initial);
SEXP r_simplify(SEXP columns, SEXP roots, SEXP sizes);
SEXP r_evaluate(SEXP columns, SEXP roots, SEXP parameters, SEXP times,
                SEXP states);
SEXP r_jacobian(SEXP columns, SEXP roots, SEXP sizes, SEXP leaf);

SEXP r_balance(SEXP columns, SEXP terms, SEXP parameters, SEXP time,
               SEXP starts);

SEXP r_plain_problem(SEXP model, SEXP times, SEXP start, SEXP rtol, SEXP atol,
                     SEXP max_steps, SEXP best_kernel);
SEXP r_solve(SEXP system, SEXP parameters, SEXP initial, SEXP times,
             SEXP events, SEXP controls, SEXP extras, SEXP implicit);
SEXP r_solve_fixed(SEXP system, SEXP parameters, SEXP initial, SEXP times,
                   SEXP events, SEXP controls, SEXP method, SEXP switches);
SEXP r_taylor(SEXP system, SEXP parameters, SEXP initial, SEXP start,
              SEXP order);
SEXP r_closed_form(SEXP system, SEXP parameters, SEXP initial, SEXP start,
                   SEXP method, SEXP offsets);

SEXP r_sweep(SEXP system, SEXP parameters, SEXP initial, SEXP times,
             SEXP events, SEXP controls, SEXP plan, SEXP implicit);
SEXP r_sweep_keys(SEXP times, SEXP n_runs);
void register_sweep_keys(DllInfo *library);
SEXP r_capabilities(void);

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
