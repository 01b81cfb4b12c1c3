/* A ratio of the exact algebra as R holds it: an integer vector.
 *
 *   ratio   = n, n symbols' ids, integer, integer, n, n factors
 *   factor  = power, is_prime, n, n terms
 *   term    = integer, n, n pairs of a symbol's id and its power
 *   integer = signed n, n limbs
 *
 * Each call numbers afresh, in order, the symbols that its ratios hold. */
#ifndef EPI_RATIO_FORM_H
#define EPI_RATIO_FORM_H

#include "../core/base/exact/ratio.h"
#include "convert.h"

enum { MAX_SYMBOL_ID = 100000 };

typedef struct {
  exact_work work;
  int *ids;     /* of each of the call's symbols */
  int *symbols; /* for each id, or -1 */
  int last_id;
} ratio_reader;

/* For a list of `ratios`, and some `more` ids. */
ratio_reader new_ratio_reader(exact_work work, SEXP ratios, const int *more,
                              int n_more);

ratio read_ratio(ratio_reader *reader, SEXP x);
SEXP ratio_to_r(ratio_reader *reader, ratio x);

#endif
