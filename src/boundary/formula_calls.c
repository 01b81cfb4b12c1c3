/* Closed forms for R. */
#include <math.h>

#include "../core/base/rational.h"
#include "../core/model/algebra/closed_form.h"
#include "../core/model/algebra/homotopy_weights.h"
#include "entries.h"
#include "read_model.h"

static const double *finite_doubles(SEXP x, const char *what) {
  const double *values = doubles(x, ANY_LENGTH, what);
  for (int i = 0; i < length_of(x); i++)
    if (!isfinite(values[i]))
      reject(what);
  return values;
}

static SEXP terms_to_r(const closed_forms *found, int n) {
  int count = 0;
  for (int i = 0; i < found->n_steps * n; i++)
    count += found->forms[i].count;
  record terms = record_open();
  int *step = put_integers(&terms, "step", NULL, count);
  int *state = put_integers(&terms, "state", NULL, count);
  int *power = put_integers(&terms, "power", NULL, count);
  double *rate = put_doubles(&terms, "rate", NULL, count);
  double *coefficient = put_doubles(&terms, "coefficient", NULL, count);
  for (int i = 0; i < found->n_steps * n; i++) {
    for (int j = 0; j < found->forms[i].count; j++) {
      const term *t = &found->forms[i].terms[j];
      *step++ = i / n;
      *state++ = i % n + 1;
      *power++ = t->power;
      *rate++ = rate_value(found->algebra, t->rate);
      *coefficient++ = wide_to_double(t->coefficient);
    }
  }
  return record_close(&terms);
}

/* The last step's values, a column for each state. */
static SEXP values_to_r(const closed_forms *found, int n, SEXP offsets) {
  const double *s = finite_doubles(offsets, "times");
  const int count = found->n_steps > 0 ? length_of(offsets) : 0;
  SEXP values = PROTECT(Rf_allocMatrix(REALSXP, count, n));
  double *out = REAL(values);
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < count; j++) {
      *out++ = form_value(found->forms[(found->n_steps - 1) * n + i],
                          found->weights, s[j]);
      R_CheckUserInterrupt();
    }
  }
  UNPROTECT(1);
  return values;
}

/* `offsets` are times since `start` at which to evaluate a polynomial. */
SEXP r_closed_form(SEXP compiled, SEXP start, SEXP plan, SEXP offsets) {
  first_chunk first;
  arena memory = r_arena(&first);
  const compiled_model model = read_model(&memory, compiled);
  const int n = model.system.n_compartments;
  const fixed_method chosen = read_method(plan, model.system.n_states);
  finite_doubles(field(plan, "decay"), "rates");
  doubles(start, 1, "start");
  const point at = {
      *finite_doubles(start, "start"),
      finite_doubles(field(compiled, "initial"), "initial values"),
      model.parameters};
  const closed_forms found = closed_forms_of(&model.system, &chosen, &at);
  record result = record_open();
  put(&result, "terms", terms_to_r(&found, n));
  put(&result, "values", values_to_r(&found, n, offsets));
  put_integers(&result, "n_steps", &found.n_steps, 1);
  put_integers(&result, "obstacle", &found.obstacle, 1);
  return record_close(&result);
}

/* The weight of each term from 0 to `order`, in homotopy analysis. */
SEXP r_homotopy_weights(SEXP order, SEXP hbar) {
  first_chunk first;
  arena memory = r_arena(&first);
  const int n = scalar_index(order, 0, MAX_SERIES_ORDER, "order");
  doubles(hbar, 1, "hbar");
  const wide *weights =
      homotopy_weights(&memory, n, *finite_doubles(hbar, "hbar"));
  SEXP result = Rf_allocVector(REALSXP, n + 1);
  for (int k = 0; k <= n; k++)
    REAL(result)[k] = wide_to_double(weights[k]);
  return result;
}

static void put_part(record *r, const char *name, const rational_part *part,
                     double unit) {
  double *coefficients = put_doubles(r, name, NULL, part->degree + 1);
  for (int k = 0; k <= part->degree; k++)
    coefficients[k] = ldexp(part->a[k], -k * ilogb(unit));
}

/* The Pade approximant that uses all of these Taylor coefficients, and whose
 * denominator has this degree. */
SEXP r_pade(SEXP coefficients, SEXP denominator) {
  const double *series = finite_doubles(coefficients, "series");
  const int m = scalar_index(denominator, 0, MAX_PADE_ORDER, "order");
  const int l = length_of(coefficients) - 1 - m;
  if (l < 0 || l > MAX_PADE_ORDER)
    reject("series");
  rational found;
  rational_from_series(&found, series, l, m);
  record result = record_open();
  put_part(&result, "numerator", &found.above, found.unit);
  put_part(&result, "denominator", &found.below, found.unit);
  put_doubles(&result, "poles", found.poles, found.n_poles);
  return record_close(&result);
}
