/* Ratios of polynomials, in lowest terms and in factors, as an author would
 * keep them. A product only adds powers. A sum is multiplied out, beyond what
 * its parts share, and then factored again. */
#ifndef EPI_EXACT_RATIO_H
#define EPI_EXACT_RATIO_H

#include "multinomial.h"

enum { MAX_FACTOR_POWER = 1 << 20 };

/* A symbol, or a polynomial whose common term is 1. */
typedef struct {
  multinomial base;
  int power;
  bool is_prime; /* false if that is not known */
} ratio_factor;

/* The factors are in order, and no two have a common divisor. 0 has none. */
typedef struct {
  integer above, below;
  int count, capacity;
  ratio_factor *factors;
} ratio;

static inline ratio whole_ratio(integer x) {
  return (ratio){.above = x, .below = small_integer(1)};
}

ratio factored_ratio(exact_work *w, multinomial p);

/* Multiplies `x` by a power of `y`, which is not 0 if the power is negative. */
void multiply_ratio(exact_work *w, ratio *x, ratio y, int power);

ratio ratio_sum(exact_work *w, const ratio *parts, int count);

/* The numerator for a `side` of 1, and the denominator for -1. */
ratio ratio_side(exact_work *w, ratio x, int side);

/* The numerator, multiplied out. */
multinomial ratio_expanded(exact_work *w, ratio x);

ratio ratio_slope(exact_work *w, ratio x, int symbol);

/* The terms of a ratio, in groups by their powers of some symbols. */
typedef struct {
  int count;
  multinomial keys; /* a monomial for each group, in no order */
  ratio *coefficients;
} ratio_groups;

/* The denominator goes to the coefficients, whatever it holds. */
ratio_groups ratio_collected(exact_work *w, ratio x, const int *symbols,
                             int count);

/* Puts `values` in place of `symbols`, all at once. False if that would divide
 * by 0. */
bool ratio_substitute(exact_work *w, ratio *x, const int *symbols,
                      const ratio *values, int count);

#endif
