/* Closed forms for R. */
#include <math.h>

#include "../core/algebra/closed_form.h"
#include "entries.h"

static const double *finite_doubles(SEXP x, const char *what) {
  const double *values = doubles(x, -1, what);
  for (int i = 0; i < length_of(x); i++)
    if (!isfinite(values[i]))
      reject(what);
  return values;
}

/* A column for each term: its step, state, power, rate and coefficient. */
static SEXP terms_to_r(const closed_forms *found, int n) {
  int count = 0;
  for (int i = 0; i < found->n_steps * n; i++)
    count += found->forms[i].count;
  SEXP terms = Rf_allocMatrix(REALSXP, 5, count);
  double *out = REAL(terms);
  for (int i = 0; i < found->n_steps * n; i++) {
    const int step = i / n;
    for (int j = 0; j < found->forms[i].count; j++) {
      const term *t = &found->forms[i].terms[j];
      *out++ = step;
      *out++ = i % n + 1;
      *out++ = t->power;
      *out++ = rate_value(found->algebra, t->rate);
      *out++ = wide_to_double(t->coefficient);
    }
  }
  return terms;
}

/* The last step's values, a column for each state. */
static SEXP values_to_r(const closed_forms *found, int n, SEXP offsets) {
  const double *s = finite_doubles(offsets, "times");
  const int count = found->n_steps > 0 ? length_of(offsets) : 0;
  SEXP values = PROTECT(Rf_allocMatrix(REALSXP, count, n));
  double *out = REAL(values);
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < count; j++) {
      *out++ = form_value(found->forms[(found->n_steps - 1) * n + i], s[j]);
      R_CheckUserInterrupt();
    }
  }
  UNPROTECT(1);
  return values;
}

/* `offsets` are times since `start` at which to evaluate a polynomial. */
SEXP r_closed_form(SEXP system, SEXP parameters, SEXP initial, SEXP start,
                   SEXP method, SEXP offsets) {
  first_chunk first;
  arena memory = r_arena(&first);
  const ode_system model = read_system(&memory, system, parameters, initial);
  const fixed_method chosen = read_method(method, model.n_states);
  finite_doubles(element(method, 3), "rates");
  doubles(start, 1, "start");
  const point at = {*finite_doubles(start, "start"),
                    finite_doubles(initial, "initial values"),
                    REAL(parameters)};
  const closed_forms found = closed_forms_of(&model, &chosen, &at);
  const char *names[] = {"terms", "values", "n_steps", "obstacle", ""};
  SEXP result = PROTECT(new_list(names));
  SET_VECTOR_ELT(result, 0, terms_to_r(&found, model.n_compartments));
  SET_VECTOR_ELT(result, 1, values_to_r(&found, model.n_compartments, offsets));
  set_integers(result, 2, &found.n_steps, 1);
  set_integers(result, 3, &found.obstacle, 1);
  UNPROTECT(1);
  return result;
}
