#include "desolve.h"

#include "entries.h"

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
  const char *names[] = {"state", "times",  "rtol",    "atol",      "max_order",
                         "rows",  "starts", "watched", "max_steps", ""};
  const int max_order = p->meshed ? MESH_DEGREE : 12, watched = p->watched;
  SEXP list = PROTECT(new_list(names));
  set_doubles(list, 0, p->state, p->size);
  set_doubles(list, 1, p->times, p->n_times);
  set_doubles(list, 2, &p->rtol, 1);
  set_doubles(list, 3, p->atol, p->size);
  set_integers(list, 4, &max_order, 1);
  set_doubles(list, 8, &p->solver->request.max_steps, 1);
  set_integers(list, 7, &watched, 1);
  set_integers(list, 5, p->jacobian.rows, p->jacobian.count);
  set_integers(list, 6, p->jacobian.column_starts, p->size + 1);
  UNPROTECT(1);
  return list;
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
  SET_VECTOR_ELT(implicit->keeper, implicit->slot, rows);
  UNPROTECT(2);
  if (rows == R_NilValue)
    return NULL;
  const double *values = doubles(rows, -1, "result from deSolve");
  problem->n_rows = length_of(rows) / (problem->size + 1);
  return values;
}

host r_host(implicit_solver *implicit) {
  return (host){R_CheckUserInterrupt, integrate, implicit};
}
