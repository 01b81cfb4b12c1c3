/* The quick way through new_problem() in R/problem.R. It only recognises
 * arguments that need no work. R handles, and explains, all others. */
#include <math.h>

#include "entries.h"

static SEXP named(SEXP list, const char *name) {
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  if (TYPEOF(list) == VECSXP && TYPEOF(names) == STRSXP)
    for (R_xlen_t i = XLENGTH(list) - 1; i >= 0; i--)
      if (strcmp(CHAR(STRING_ELT(names, i)), name) == 0)
        return VECTOR_ELT(list, i);
  return R_NilValue;
}

/* NaN for anything but one plain number. */
static double number(SEXP x) {
  const bool is_plain = (TYPEOF(x) == REALSXP || TYPEOF(x) == INTSXP) &&
                        XLENGTH(x) == 1 && !Rf_isObject(x);
  return is_plain ? Rf_asReal(x) : NAN;
}

/* Of this format, and not edited since it was compiled. */
static bool is_current(SEXP model, SEXP compiled) {
  SEXP source = named(compiled, "source");
  if (number(named(model, "format")) != 1 || TYPEOF(source) != VECSXP ||
      XLENGTH(source) != 3 || XLENGTH(model) < 3 ||
      !Rf_inherits(model, "epi_model") ||
      Rf_xlength(named(compiled, "columns")) !=
          Rf_xlength(named(compiled, "column_order")) + 1)
    return false;
  for (int i = 0; i < 3; i++)
    if (!R_compute_identical(VECTOR_ELT(model, i), VECTOR_ELT(source, i), 16))
      return false;
  return true;
}

/* No dates to set, and no result large enough to need checking. */
static bool is_simple(SEXP compiled, SEXP times) {
  return named(compiled, "date_slot") == R_NilValue &&
         (double)Rf_xlength(times) *
                 (double)Rf_xlength(named(compiled, "columns")) <=
             1e5;
}

static bool runs_forwards(SEXP times, double start) {
  if (TYPEOF(times) != REALSXP || XLENGTH(times) == 0)
    return false;
  const double *time = REAL(times);
  const R_xlen_t count = XLENGTH(times);
  bool sorted = time[0] >= start;
  for (R_xlen_t i = 1; i < count; i++)
    sorted &= time[i] >= time[i - 1];
  return sorted && isfinite(time[count - 1] - start);
}

SEXP r_plain_problem(SEXP model, SEXP times, SEXP start, SEXP rtol, SEXP atol,
                     SEXP max_steps, SEXP best_kernel) {
  const double controls[] = {number(start),     number(rtol),
                             number(atol),      1,
                             number(max_steps), number(best_kernel)};
  SEXP compiled = PROTECT(named(model, "compiled"));
  if (Rf_GetOption1(Rf_install("episeries.kernel")) != R_NilValue ||
      !is_current(model, compiled) || !is_simple(compiled, times) ||
      !runs_forwards(times, controls[0]) ||
      !(controls[1] >= 1e-16 && controls[1] < 1 && controls[2] >= 0 &&
        isfinite(controls[2]))) {
    UNPROTECT(1);
    return R_NilValue;
  }
  const char *names[] = {"model", "compiled", "times", "start", "controls", ""};
  SEXP problem = PROTECT(new_list(names));
  SET_VECTOR_ELT(problem, 0, model);
  SET_VECTOR_ELT(problem, 1, compiled);
  SET_VECTOR_ELT(problem, 2, times);
  set_doubles(problem, 3, controls, 1);
  set_doubles(problem, 4, controls, sizeof controls / sizeof *controls);
  UNPROTECT(2);
  return problem;
}
