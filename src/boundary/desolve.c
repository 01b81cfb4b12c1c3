#include "desolve.h"

#include "results.h"

/* deSolve's callbacks carry no pointer, and it runs one problem at a time on
 * the main thread. This is that problem, and NULL between calls. */
static stiff_problem *current;
static unsigned calls;

static stiff_problem *problem_of_size(int size) {
  if (!current || current->size != size)
    reject("call from deSolve");
  return current;
}

void episeries_rates(const int *size, const double *time, const double *state,
                     double *rates, const double *unused, const int *counts) {
  (void)unused, (void)counts;
  if (++calls % 1024 == 0)
    R_CheckUserInterrupt();
  stiff_rates(problem_of_size(*size), *time, state, rates);
}

void episeries_jacobian(const int *size, const double *time,
                        const double *state, const int *lower, const int *upper,
                        double *matrix, const int *rows, const double *unused,
                        const int *counts) {
  (void)lower, (void)upper, (void)unused, (void)counts;
  stiff_problem *problem = problem_of_size(*size);
  R_CheckUserInterrupt();
  stiff_prepare_jacobian(problem, *time, state);
  for (int column = 0; column < *size; column++)
    stiff_jacobian_column(problem, column, matrix + (ptrdiff_t)column * *rows);
}

/* lsodes asks for the columns in order. */
void episeries_column(const int *size, const double *time, const double *state,
                      const int *column, const int *starts, const int *rows,
                      double *entries, const double *unused,
                      const int *counts) {
  (void)starts, (void)rows, (void)unused, (void)counts;
  stiff_problem *problem = problem_of_size(*size);
  if (*column == 1)
    stiff_prepare_jacobian(problem, *time, state);
  stiff_jacobian_column(problem, *column - 1, entries);
}

void episeries_watch(const int *size, const double *time, const double *state,
                     const int *n_roots, double *roots) {
  (void)n_roots;
  roots[0] = stiff_watch(problem_of_size(*size), *time, state);
}

static SEXP describe(const stiff_problem *p) {
  const int max_order = p->meshed ? MESH_DEGREE : 12, watched = p->watched;
  record task = record_open();
  put_doubles(&task, "state", p->state, p->size);
  put_doubles(&task, "times", p->times, p->n_times);
  put_number(&task, "rtol", p->rtol);
  put_doubles(&task, "atol", p->atol, p->size);
  put_integers(&task, "max_order", &max_order, 1);
  put_number(&task, "max_steps", p->goal->max_steps);
  put_number(&task, "longest_step", p->goal->longest_step);
  put_integers(&task, "watched", &watched, 1);
  put_integers(&task, "rows", p->jacobian.rows, p->jacobian.count);
  put_integers(&task, "starts", p->jacobian.column_starts, p->size + 1);
  return record_close(&task);
}

static SEXP call_r(void *call) { return Rf_eval((SEXP)call, R_BaseEnv); }

static void restore(void *previous) { current = previous; }

static const double *integrate(void *context, stiff_problem *problem) {
  const implicit_solver *implicit = context;
  SEXP description = PROTECT(describe(problem));
  SEXP call = PROTECT(Rf_lang2(implicit->function, description));
  stiff_problem *previous = current;
  current = problem;
  SEXP rows = R_ExecWithCleanup(call_r, call, restore, previous);
  SET_VECTOR_ELT(implicit->keeper, 0, rows);
  UNPROTECT(2);
  if (rows == R_NilValue)
    return NULL;
  const double *values = doubles(rows, ANY_LENGTH, "result from deSolve");
  problem->n_rows = length_of(rows) / (problem->size + 1);
  return values;
}

implicit_solver implicit_open(SEXP function) {
  return (implicit_solver){function, PROTECT(Rf_allocVector(VECSXP, 1))};
}

void implicit_close(void) { UNPROTECT(1); }

host r_host(implicit_solver *implicit) {
  return (host){R_CheckUserInterrupt, integrate, implicit};
}
