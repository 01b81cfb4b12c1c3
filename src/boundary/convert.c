#include "convert.h"

#include <limits.h>
#include <stdint.h>
#include <string.h>

SEXP call_package(const char *function, SEXP argument) {
  PROTECT(argument);
  SEXP scope = PROTECT(R_FindNamespace(PROTECT(Rf_mkString("episeries"))));
  SEXP quoted = PROTECT(Rf_lang2(Rf_install("quote"), argument));
  SEXP value = Rf_eval(PROTECT(Rf_lang2(Rf_install(function), quoted)), scope);
  UNPROTECT(5);
  return value;
}

NORET void reject(const char *what) {
  call_package("abort_damaged", Rf_mkString(what));
  Rf_error("invalid %s", what);
}

static void *reserve(size_t bytes) { return R_alloc(bytes, 1); }

arena r_arena(first_chunk *first) {
  R_CheckStack();
#ifdef EPI_SEPARATE_BLOCKS
  (void)first;
  return (arena){.reserve = reserve};
#else
  return (arena){reserve, 65536, first->bytes, sizeof first->bytes};
#endif
}

int length_of(SEXP x) {
  if (!Rf_isVector(x) || XLENGTH(x) > INT_MAX / 2)
    reject("vector");
  return (int)XLENGTH(x);
}

/* R keeps one copy of each string, and never frees a symbol's. So a name can be
 * remembered, and found in a list by its address alone. */
SEXP field_name(const char *name) {
  enum { REMEMBERED = 509 };
  static struct {
    const char *text;
    SEXP string;
  } known[REMEMBERED];
  const size_t slot = (uintptr_t)name % REMEMBERED;
  if (!known[slot].text || strcmp(known[slot].text, name) != 0) {
    known[slot].string = PRINTNAME(Rf_install(name));
    known[slot].text = CHAR(known[slot].string);
  }
  return known[slot].string;
}

/* The list's length if it has no such entry. */
static R_xlen_t place_of(SEXP list, const char *name) {
  SEXP wanted = field_name(name);
  if (TYPEOF(list) != VECSXP)
    reject("list");
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  const R_xlen_t count = TYPEOF(names) == STRSXP ? XLENGTH(names) : 0;
  const SEXP *entries = count > 0 ? STRING_PTR_RO(names) : NULL;
  for (R_xlen_t i = 0; i < count; i++)
    if (entries[i] == wanted)
      return i;
  return XLENGTH(list);
}

SEXP field(SEXP list, const char *name) {
  const R_xlen_t place = place_of(list, name);
  return place < XLENGTH(list) ? VECTOR_ELT(list, place) : R_NilValue;
}

void set_field(SEXP list, const char *name, SEXP value) {
  PROTECT(value);
  const R_xlen_t place = place_of(list, name);
  if (place == XLENGTH(list))
    reject(name);
  SET_VECTOR_ELT(list, place, value);
  UNPROTECT(1);
}

SEXP element(SEXP list, int index) {
  if (TYPEOF(list) != VECSXP || index >= XLENGTH(list))
    reject("list");
  return VECTOR_ELT(list, index);
}

const double *doubles(SEXP x, int length, const char *what) {
  if (TYPEOF(x) != REALSXP || (length != ANY_LENGTH && XLENGTH(x) != length))
    reject(what);
  return REAL(x);
}

const int *integers(SEXP x, int length, const char *what) {
  if (TYPEOF(x) != INTSXP || XLENGTH(x) != length)
    reject(what);
  return INTEGER(x);
}

const int *indices(SEXP x, int low, int high, const char *what) {
  const int count = length_of(x);
  const int *values = integers(x, count, what);
  for (int i = 0; i < count; i++)
    if (values[i] < low || values[i] > high)
      reject(what);
  return values;
}

int whole_number(double value, int low, int high, const char *what) {
  if (!(value >= low && value <= high))
    reject(what);
  return (int)value;
}

int scalar_index(SEXP x, int low, int high, const char *what) {
  return whole_number(*integers(x, 1, what), low, high, what);
}

const int *positions(arena *memory, SEXP x, int count, const char *what) {
  const int *given = indices(x, 1, count, what), length = length_of(x);
  int *found = NEW(memory, int, length);
  for (int i = 0; i < length; i++)
    found[i] = given[i] - 1;
  return found;
}

const int *optional_positions(arena *memory, SEXP x, int length, int count,
                              const char *what) {
  const int *given = integers(x, length, what);
  int *found = NEW(memory, int, length);
  for (int i = 0; i < length; i++)
    found[i] = given[i] == NA_INTEGER
                   ? -1
                   : whole_number(given[i], 1, count, what) - 1;
  return found;
}

int choice_at(SEXP x, int index, const char *const *names, int count,
              const char *what) {
  if (TYPEOF(x) == STRSXP && index < XLENGTH(x))
    for (int i = 0; i < count; i++)
      if (strcmp(CHAR(STRING_ELT(x, index)), names[i]) == 0)
        return i;
  reject(what);
}

double number_field(SEXP list, const char *name) {
  SEXP x = field(list, name);
  if ((TYPEOF(x) != REALSXP && TYPEOF(x) != INTSXP) || XLENGTH(x) != 1)
    reject(name);
  return Rf_asReal(x);
}

bool flag_field(SEXP list, const char *name) {
  SEXP x = field(list, name);
  if (TYPEOF(x) != LGLSXP || XLENGTH(x) != 1 || LOGICAL(x)[0] == NA_LOGICAL)
    reject(name);
  return LOGICAL(x)[0];
}

int index_field(SEXP list, const char *name, int low, int high) {
  return whole_number(number_field(list, name), low, high, name);
}

int choice_field(SEXP list, const char *name, const char *const *names,
                 int count) {
  return choice_at(field(list, name), 0, names, count, name);
}
