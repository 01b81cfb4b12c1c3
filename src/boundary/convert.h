/* R objects to C's types. Every reader checks its input, so an edited or
 * damaged object gives an error and never a bad memory access. Users' mistakes
 * are explained in R, before the call. */
#ifndef EPI_CONVERT_H
#define EPI_CONVERT_H

#define R_NO_REMAP
#include <R.h>
#include <Rinternals.h>
#include <stdbool.h>

#include "../core/base/arena.h"

/* Calls one of the package's R functions, which may not return. */
SEXP call_package(const char *function, SEXP argument);

/* Raises the package's classed error for a damaged object. */
NORET void reject(const char *what);

/* On the caller's stack. It serves a small model without waking R's garbage
 * collector, which would cost more than the solve. */
typedef struct {
  char bytes[192 * 1024];
} first_chunk;

/* Memory that R reclaims when the call returns, fails or is interrupted. */
arena r_arena(first_chunk *first);

/* R's string for a name, which must be ASCII and not empty. */
SEXP field_name(const char *name);

/* A list's entry by its exact name; R's NULL if it has none. */
SEXP field(SEXP list, const char *name);
/* Replaces an entry that the list already has. */
void set_field(SEXP list, const char *name, SEXP value);

SEXP element(SEXP list, int index);
int length_of(SEXP x);

enum { ANY_LENGTH = -1 };

const double *doubles(SEXP x, int length, const char *what);
const int *integers(SEXP x, int length, const char *what);
const int *indices(SEXP x, int low, int high, const char *what);
int whole_number(double value, int low, int high, const char *what);
int scalar_index(SEXP x, int low, int high, const char *what);

/* R's positions, from 1 to `count`, as C's indices. */
const int *positions(arena *memory, SEXP x, int count, const char *what);

/* The same, for `length` of them, of which any may be NA. That becomes -1:
 * NO_SLOT, or NO_STATE. */
const int *optional_positions(arena *memory, SEXP x, int length, int count,
                              const char *what);

/* The place among `names` of string `index` of `x`. */
int choice_at(SEXP x, int index, const char *const *names, int count,
              const char *what);

double number_field(SEXP list, const char *name);
bool flag_field(SEXP list, const char *name);
int index_field(SEXP list, const char *name, int low, int high);
int choice_field(SEXP list, const char *name, const char *const *names,
                 int count);

#endif
