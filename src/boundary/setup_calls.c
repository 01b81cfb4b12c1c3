/* A set-up, and the copies that keep results apart. In R these
 * would take a fifth of a small solve. See R/setup.R. */
#include "entries.h"
#include "results.h"

/* data.table changes vectors in place, so a result shares none with its input.
 */
SEXP r_copy(SEXP x) { return Rf_duplicate(x); }

SEXP r_setup(SEXP model, SEXP events, SEXP start, SEXP runs) {
  record fields = record_open();
  put(&fields, "model", r_current_model(model));
  put(&fields, "events", Rf_duplicate(events));
  put(&fields, "start", Rf_duplicate(start));
  put(&fields, "runs", Rf_duplicate(runs));
  put(&fields, "marked", R_NilValue);
  put(&fields, "marks", R_NilValue);
  SEXP setup = PROTECT(record_close(&fields));
  SEXP class_name = PROTECT(Rf_ScalarString(field_name("epi_setup")));
  Rf_setAttrib(setup, R_ClassSymbol, class_name);
  UNPROTECT(2);
  return setup;
}
