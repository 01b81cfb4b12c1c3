/* The checks of a solve's model, times and tolerances. They are made here, and
 * nowhere else, because in R they would take half as long as a small solve. R
 * words each fault, in R/solve-problem.R. */
#include <math.h>

#include "entries.h"
#include "model_form.h"
#include "read_model.h"
#include "read_request.h"

static const double LEAST_RTOL = 1e-16;

/* R_compute_identical()'s flags for the defaults of identical(). */
enum { AS_IDENTICAL = 16 };

NORET static void fault(const char *kind, const char *name, SEXP value,
                        R_xlen_t position) {
  record facts = record_open();
  put(&facts, "value", value);
  put_strings(&facts, "kind", &kind, 1);
  put_strings(&facts, "name", &name, 1);
  put_number(&facts, "position", (double)position + 1);
  call_package("abort_fault", record_close(&facts));
  reject(name);
}

/* As doubles with no attributes; R's NULL if it is neither numbers nor Dates.
 */
static SEXP bare_numbers(SEXP x) {
  if (Rf_isObject(x))
    return call_package("object_numbers", x);
  if (TYPEOF(x) != REALSXP && TYPEOF(x) != INTSXP)
    return R_NilValue;
  const R_xlen_t count = XLENGTH(x);
  SEXP numbers = PROTECT(Rf_coerceVector(x, REALSXP));
  if (Rf_getAttrib(x, R_NamesSymbol) != R_NilValue || Rf_isArray(x)) {
    const double *values = REAL(numbers);
    numbers = Rf_allocVector(REALSXP, count);
    for (R_xlen_t i = 0; i < count; i++)
      REAL(numbers)[i] = values[i];
  }
  UNPROTECT(1);
  return numbers;
}

static SEXP checked_times(SEXP given, const char *name, bool must_rise) {
  SEXP times = PROTECT(bare_numbers(given));
  if (TYPEOF(times) != REALSXP || XLENGTH(times) == 0)
    fault("not times", name, given, 0);
  const double *time = REAL(times);
  const R_xlen_t count = XLENGTH(times);
  if (!is_in_order(time, count)) {
    for (R_xlen_t i = 0; i < count; i++)
      if (!isfinite(time[i]))
        fault("not finite", name, times, i);
    for (R_xlen_t i = 1; must_rise && i < count; i++)
      if (time[i] < time[i - 1])
        fault("decreasing", name, times, i);
  }
  UNPROTECT(1);
  return times;
}

SEXP r_time_numbers(SEXP times, SEXP name) {
  if (TYPEOF(name) != STRSXP || XLENGTH(name) != 1)
    reject("name");
  return checked_times(times, CHAR(STRING_ELT(name, 0)), false);
}

static double checked_start(SEXP start) {
  SEXP first = checked_times(start, "start", false);
  if (XLENGTH(first) != 1)
    fault("not one time", "start", start, 0);
  return REAL(first)[0];
}

/* With Dates, `times` and `start` count from the day number `origin`. A NULL
 * start is the first of the times. Returns the start, as the user counts it. */
static double put_clock(record *into, SEXP given, SEXP start) {
  SEXP times = PROTECT(checked_times(given, "times", true));
  const double *time = REAL(times);
  const R_xlen_t count = XLENGTH(times);
  const double first = start == R_NilValue ? time[0] : checked_start(start);
  const bool dated = Rf_inherits(given, "Date");
  if (start != R_NilValue && dated != (bool)Rf_inherits(start, "Date"))
    fault("mixed", "start", start, 0);
  if (first > time[0])
    fault("late", "start", start, 0);
  if (!isfinite(time[count - 1] - first))
    fault("too long", "times", times, 0);
  if (dated) {
    double *days = put_doubles(into, "times", NULL, length_of(times));
    for (R_xlen_t i = 0; i < count; i++)
      days[i] = time[i] - first;
    put_number(into, "origin", first);
  } else {
    SEXP own =
        put(into, "times", times == given ? new_column(REALSXP, count) : times);
    if (own != times)
      memcpy(REAL(own), time, (size_t)count * sizeof(double));
  }
  put_number(into, "start", dated ? 0 : first);
  UNPROTECT(1);
  return first;
}

static SEXP user_time(double time, bool dated) {
  SEXP value = PROTECT(Rf_ScalarReal(time));
  if (dated)
    Rf_setAttrib(value, R_ClassSymbol, PROTECT(Rf_mkString("Date")));
  UNPROTECT(1 + dated);
  return value;
}

SEXP r_clock(SEXP times, SEXP start) {
  record clock = record_open();
  put_clock(&clock, times, start);
  return record_close(&clock);
}

/* NaN for anything but one number. */
static double one_number(SEXP x) {
  SEXP number = Rf_inherits(x, "Date") ? R_NilValue : bare_numbers(x);
  return TYPEOF(number) == REALSXP && XLENGTH(number) == 1 ? REAL(number)[0]
                                                           : NAN;
}

/* The list `defaults`, with these tolerances. */
SEXP r_controls(SEXP rtol, SEXP atol, SEXP defaults) {
  const double relative = one_number(rtol), absolute = one_number(atol);
  if (!(relative >= LEAST_RTOL && relative < 1))
    fault("rtol", "rtol", rtol, 0);
  if (!(absolute >= 0 && isfinite(absolute)))
    fault("atol", "atol", atol, 0);
  SEXP controls = PROTECT(Rf_shallow_duplicate(defaults));
  set_field(controls, "rtol", Rf_ScalarReal(relative));
  set_field(controls, "atol", Rf_ScalarReal(absolute));
  UNPROTECT(1);
  return controls;
}

/* Of this format, and not edited since it was compiled. */
static bool is_current(SEXP model) {
  if (TYPEOF(model) != VECSXP || !Rf_inherits(model, "epi_model") ||
      one_number(field(model, "format")) != SAVED_FORMAT)
    return false;
  SEXP compiled = field(model, "compiled");
  check_form(compiled);
  if (Rf_xlength(field(compiled, "columns")) !=
      Rf_xlength(field(compiled, "column_order")) + 1)
    reject("compiled form");
  SEXP source = field(compiled, "source");
  SEXP names = PROTECT(Rf_getAttrib(source, R_NamesSymbol));
  bool same = TYPEOF(source) == VECSXP && TYPEOF(names) == STRSXP;
  for (R_xlen_t i = 0; same && i < XLENGTH(names); i++)
    same = LENGTH(STRING_ELT(names, i)) > 0 &&
           R_compute_identical(field(model, CHAR(STRING_ELT(names, i))),
                               VECTOR_ELT(source, i), AS_IDENTICAL);
  UNPROTECT(1);
  return same;
}

/* The model itself if it is current; otherwise, what R makes of it. */
SEXP r_current_model(SEXP model) {
  return is_current(model) ? model : call_package("renewed_model", model);
}

SEXP r_problem(SEXP given, SEXP times, SEXP rtol, SEXP atol, SEXP defaults) {
  record problem = record_open();
  SEXP setup = put(&problem, "setup", Rf_shallow_duplicate(given));
  SEXP model = put(&problem, "model", field(setup, "model"));
  SEXP compiled = put(&problem, "compiled", field(model, "compiled"));
  const double start = put_clock(&problem, times, field(setup, "start"));
  set_field(setup, "start", user_time(start, Rf_inherits(times, "Date")));
  put(&problem, "controls", r_controls(rtol, atol, defaults));
  const double cells = (double)Rf_xlength(times) *
                       (double)Rf_xlength(field(compiled, "columns"));
  /* R has nothing to add to a plain problem. */
  put_flag(&problem, "is_plain",
           cells <= number_field(defaults, "small_result") &&
               !Rf_inherits(times, "Date") &&
               field(setup, "events") == R_NilValue &&
               field(compiled, "date_slot") == R_NilValue &&
               field(compiled, "start_slot") == R_NilValue &&
               field(compiled, "held_lags") == R_NilValue);
  return record_close(&problem);
}
