/* The reference solution of a fractional model, whose rates R evaluates. */
#include <string.h>

#include "../reference/volterra.h"
#include "entries.h"

enum { MAX_REFERENCE_PANELS = 100000 };

typedef struct {
  SEXP function;
  int n_states;
} rates_in_r;

static void call_rates(void *context, int count, const double *times,
                       const double *states, double *rates) {
  const rates_in_r *source = context;
  SEXP at = PROTECT(Rf_allocVector(REALSXP, count));
  SEXP points = PROTECT(Rf_allocMatrix(REALSXP, source->n_states, count));
  const size_t bytes = (size_t)length_of(points) * sizeof(double);
  memcpy(REAL(at), times, (size_t)count * sizeof(double));
  memcpy(REAL(points), states, bytes);
  SEXP call = PROTECT(Rf_lang3(source->function, at, points));
  SEXP found = PROTECT(Rf_eval(call, R_BaseEnv));
  memcpy(rates, doubles(found, length_of(points), "rates"), bytes);
  UNPROTECT(4);
}

/* `rates` takes times, and states with a column for each. The result has a row
 * for each of the task's times, or is NULL if the panels ran out. */
SEXP r_product_integration(SEXP task, SEXP rates) {
  first_chunk first;
  arena memory = r_arena(&first);
  const int n = length_of(field(task, "initial"));
  if (n == 0 || !Rf_isFunction(rates))
    reject("rates");
  rates_in_r source = {rates, n};
  const volterra_problem problem = {
      .rates = call_rates,
      .context = &source,
      .n_states = n,
      .orders = doubles(field(task, "orders"), n, "orders"),
      .initial = doubles(field(task, "initial"), n, "initial values"),
      .n_breaks = length_of(field(task, "breaks")),
      .n_times = length_of(field(task, "times")),
      .breaks = doubles(field(task, "breaks"), ANY_LENGTH, "breaks"),
      .times = doubles(field(task, "times"), ANY_LENGTH, "times"),
      .n_points =
          index_field(task, "n_points", MIN_PANEL_POINTS, MAX_PANEL_POINTS),
      .max_panels = index_field(task, "max_panels", 1, MAX_REFERENCE_PANELS),
      .rtol = number_field(task, "rtol"),
      .longest_panel = number_field(task, "longest_panel")};
  SEXP values = PROTECT(Rf_allocMatrix(REALSXP, problem.n_times, n));
  const bool is_solved = volterra_solve(&memory, &problem, REAL(values));
  UNPROTECT(1);
  return is_solved ? values : R_NilValue;
}
