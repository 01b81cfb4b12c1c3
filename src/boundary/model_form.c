/* A compiled model's form lists the type of each field, and within a list its
 * length and then its entries. R reads the fields without checks of its own, so
 * the form is compared whenever a model is used. */
#include "model_form.h"

#include "entries.h"

/* As deep as compiled$system$graph$op. */
enum { FORM_DEPTH = 3 };

/* The source's values may be overridden by those of another type. */
static int depth_within(SEXP entry, SEXP source, int depth) {
  return entry == source ? 1 : depth - 1;
}

/* Returns the next free place. With no `form`, it only counts. */
static int write_form(SEXP x, SEXP source, int depth, int *form, int at) {
  const bool opens = TYPEOF(x) == VECSXP && depth > 0;
  if (form)
    form[at] = opens ? -1 - length_of(x) : (int)TYPEOF(x);
  at++;
  for (int i = 0; opens && i < length_of(x); i++) {
    SEXP entry = VECTOR_ELT(x, i);
    at =
        write_form(entry, source, depth_within(entry, source, depth), form, at);
  }
  return at;
}

SEXP r_form(SEXP compiled) {
  SEXP source = field(compiled, "source");
  const int count = write_form(compiled, source, FORM_DEPTH, NULL, 0);
  SEXP form = PROTECT(Rf_allocVector(INTSXP, count));
  write_form(compiled, source, FORM_DEPTH, INTEGER(form), 0);
  UNPROTECT(1);
  return form;
}

/* What follows the entries for `x`, or NULL if they differ. A list may have
 * gained entries at its end. */
static const int *past_form(SEXP x, const int *form, const int *end,
                            int depth) {
  if (form == end)
    return NULL;
  const int code = *form++;
  if (code >= 0)
    return (int)TYPEOF(x) == code ? form : NULL;
  const int count = -1 - code;
  if (depth == 0 || TYPEOF(x) != VECSXP || XLENGTH(x) < count)
    return NULL;
  for (int i = 0; form && i < count; i++)
    form = past_form(VECTOR_ELT(x, i), form, end, depth - 1);
  return form;
}

void check_form(SEXP compiled) {
  SEXP form = field(compiled, "form");
  const int *start = integers(form, (int)Rf_xlength(form), "compiled form");
  const int *end = start + XLENGTH(form);
  if (past_form(compiled, start, end, FORM_DEPTH) != end)
    reject("compiled form");
}
