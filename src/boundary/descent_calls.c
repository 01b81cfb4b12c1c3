/* What a search asks about its points: see R/fit-optimise.R and R/fit-timers.R.
 */
#include <limits.h>
#include <math.h>

#include "../core/drivers/fitting/curvature.h"
#include "../core/drivers/fitting/zero.h"
#include "entries.h"
#include "read_likelihood.h"

static int square_of(int n) {
  return whole_number((double)n * n, 0, INT_MAX, "information");
}

static double *copied_field(arena *memory, SEXP list, const char *name,
                            int count) {
  const double *given = doubles(field(list, name), count, name);
  double *copy = NEW(memory, double, count);
  copy_numbers(given, (size_t)count, copy);
  return copy;
}

/* As the objective gives it, but without its information. */
static surface_point read_slopes(arena *memory, SEXP scored, int n) {
  return (surface_point){.value = number_field(scored, "value"),
                         .theta = copied_field(memory, scored, "theta", n),
                         .gradient =
                             copied_field(memory, scored, "gradient", n)};
}

static surface_point read_whole(arena *memory, SEXP scored, int n) {
  surface_point whole = read_slopes(memory, scored, n);
  whole.information = copied_field(memory, scored, "information", square_of(n));
  return whole;
}

SEXP r_invert_information(SEXP information) {
  first_chunk first;
  arena memory = r_arena(&first);
  const int n = Rf_isMatrix(information) ? Rf_nrows(information) : 0;
  const double *cells = doubles(information, square_of(n), "information");
  record result = record_open();
  SEXP covariance = put(&result, "covariance", Rf_allocMatrix(REALSXP, n, n));
  SEXP flat = put(&result, "flat", Rf_allocVector(LGLSXP, n));
  if (!invert_information(&memory, cells, (size_t)n, REAL(covariance),
                          LOGICAL(flat)))
    reject("information");
  return record_close(&result);
}

SEXP r_carried_information(SEXP scored, SEXP known) {
  first_chunk first;
  arena memory = r_arena(&first);
  const int n = length_of(field(known, "theta"));
  const surface_point from = read_whole(&memory, known, n);
  surface_point to = read_slopes(&memory, scored, n);
  SEXP information = PROTECT(Rf_allocMatrix(REALSXP, n, n));
  to.information = REAL(information);
  carry_information(&memory, &from, (size_t)n, &to);
  UNPROTECT(1);
  return information;
}

/* FALSE if `known` is NULL. */
SEXP r_is_near_known(SEXP scored, SEXP known, SEXP scale) {
  if (known == R_NilValue)
    return Rf_ScalarLogical(false);
  first_chunk first;
  arena memory = r_arena(&first);
  const int n = length_of(scale);
  const surface_point at = read_slopes(&memory, scored, n);
  const surface_point optimum = read_whole(&memory, known, n);
  return Rf_ScalarLogical(
      is_near_known(&at, &optimum, (size_t)n, doubles(scale, n, "bounds")));
}

SEXP r_gains_less(SEXP scored, SEXP scale, SEXP is_held, SEXP gain) {
  first_chunk first;
  arena memory = r_arena(&first);
  const int n = length_of(scale);
  const surface_point at = read_whole(&memory, scored, n);
  return Rf_ScalarLogical(
      gains_less(&memory, &at, (size_t)n, doubles(scale, n, "bounds"),
                 flags(is_held, n, "bounds"), *doubles(gain, 1, "gain")));
}

static double curve_in_r(void *function, double x) {
  SEXP call = PROTECT(Rf_lang2(function, PROTECT(Rf_ScalarReal(x))));
  const double y = *doubles(PROTECT(Rf_eval(call, R_BaseEnv)), 1, "curve");
  UNPROTECT(3);
  return y;
}

SEXP r_zero_near(SEXP function, SEXP points) {
  const double *x = doubles(points, 2, "points");
  if (!Rf_isFunction(function))
    reject("curve");
  const double zero = zero_near((curve){curve_in_r, function}, x[0], x[1]);
  return Rf_ScalarReal(isnan(zero) ? NA_REAL : zero);
}
