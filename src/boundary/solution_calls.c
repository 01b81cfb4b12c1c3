/* A solve's columns as a data frame. In R this takes a fifth of a small solve.
 */
#include "entries.h"
#include "results.h"
#include "row_marks.h"

static void set_attribute(SEXP x, const char *name, SEXP value) {
  PROTECT(value);
  Rf_setAttrib(x, Rf_installChar(field_name(name)), value);
  UNPROTECT(1);
}

/* R's short form of the row names 1 to `count`. */
static SEXP numbered_rows(int count) {
  SEXP rows = Rf_allocVector(INTSXP, 2);
  INTEGER(rows)[0] = NA_INTEGER;
  INTEGER(rows)[1] = -count;
  return rows;
}

static SEXP solution_class(void) {
  SEXP names = PROTECT(Rf_allocVector(STRSXP, 2));
  SET_STRING_ELT(names, 0, field_name("epi_solution"));
  SET_STRING_ELT(names, 1, field_name("data.frame"));
  UNPROTECT(1);
  return names;
}

/* As with_setup() does in R. */
static void carry_setup(SEXP solution, SEXP names, SEXP given) {
  SEXP setup = PROTECT(Rf_shallow_duplicate(given));
  SEXP columns = PROTECT(Rf_shallow_duplicate(solution));
  set_field(setup, "marked", names);
  set_field(setup, "marks",
            row_marks(columns, length_of(VECTOR_ELT(solution, 0))));
  set_attribute(solution, "setup", setup);
  UNPROTECT(2);
}

/* No other result may hold `times` or `columns`. All else is copied. */
SEXP r_solution(SEXP problem, SEXP times, SEXP columns, SEXP solver) {
  SEXP compiled = field(problem, "compiled");
  SEXP order = field(compiled, "column_order"),
       names = field(compiled, "columns");
  const int count = length_of(order);
  const int *places = indices(order, 1, length_of(columns), "compiled form");
  if (TYPEOF(names) != STRSXP || XLENGTH(names) != count + 1)
    reject("compiled form");
  SEXP solution = PROTECT(Rf_allocVector(VECSXP, count + 1));
  SET_VECTOR_ELT(solution, 0, times);
  for (int i = 0; i < count; i++)
    SET_VECTOR_ELT(solution, i + 1, element(columns, places[i] - 1));
  carry_setup(solution, names, field(problem, "setup"));
  set_attribute(solution, "names", Rf_duplicate(names));
  set_attribute(solution, "row.names", numbered_rows(length_of(times)));
  set_attribute(solution, "class", solution_class());
  set_attribute(solution, "states", Rf_duplicate(field(compiled, "states")));
  set_attribute(solution, "solver", solver);
  UNPROTECT(1);
  return solution;
}
