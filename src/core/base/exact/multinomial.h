/* Sparse polynomials in many symbols, with whole coefficients. Their terms are
 * in falling lexical order, and none is 0. */
#ifndef EPI_EXACT_MULTINOMIAL_H
#define EPI_EXACT_MULTINOMIAL_H

#include "integer.h"

/* A power takes a byte, whose top bit shows an overflow or a borrow. So
 * monomials multiply, divide and compare a word at a time. */
enum { MAX_POWER = 127 };

typedef struct {
  int count, capacity;
  integer *weights;
  uint64_t *monomials;
} multinomial;

static inline uint64_t *monomial_at(const exact_work *w, multinomial p, int i) {
  return p.monomials + (size_t)i * (size_t)w->n_words;
}

static inline int power_in(const uint64_t *monomial, int symbol) {
  return (int)(monomial[symbol / 8] >> (56 - 8 * (symbol % 8)) & 0xff);
}

void set_power(uint64_t *monomial, int symbol, int power);
int monomial_compare(const exact_work *w, const uint64_t *a, const uint64_t *b);

/* Whether `b` divides `a`. */
bool monomial_quotient(const exact_work *w, const uint64_t *a,
                       const uint64_t *b, uint64_t *quotient);

/* Adds a last term, unless its weight is 0. NULL is the monomial 1. */
void append_term(exact_work *w, multinomial *p, integer weight,
                 const uint64_t *monomial);

multinomial single_term(exact_work *w, integer weight,
                        const uint64_t *monomial);

bool multinomial_is_constant(const exact_work *w, multinomial p);
int multinomial_compare(const exact_work *w, multinomial p, multinomial q);
int multinomial_degree(const exact_work *w, multinomial p, int symbol);

/* The degree in each symbol. */
int *multinomial_degrees(exact_work *w, multinomial p);

/* p + sign * q */
multinomial multinomial_sum(exact_work *w, multinomial p, int sign,
                            multinomial q);
multinomial multinomial_product(exact_work *w, multinomial p, multinomial q);

/* Whether `q`, which is not 0, divides `p`. */
bool multinomial_divides(exact_work *w, multinomial p, multinomial q,
                         multinomial *quotient);

/* For a `q` that is known to divide `p`. */
multinomial multinomial_quotient(exact_work *w, multinomial p, multinomial q);

multinomial multinomial_coefficient(exact_work *w, multinomial p, int symbol,
                                    int power);
multinomial multinomial_slope(exact_work *w, multinomial p, int symbol);
multinomial symbol_power(exact_work *w, int symbol, int power);

#endif
