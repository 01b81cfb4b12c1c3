/* Common divisors and factors of polynomials in many symbols.
 *
 * Models have many symbols and low degrees. So most questions are settled by
 * an image in one symbol, modulo a prime, or by the coefficients of one symbol.
 * An image only ever rules a divisor out; none is taken on trust. */
#ifndef EPI_EXACT_DIVISORS_H
#define EPI_EXACT_DIVISORS_H

#include "multinomial.h"

/* The largest term that divides `p`, which is not 0. It has the sign of the
 * first term. */
multinomial common_term(exact_work *w, multinomial p);

/* Its coefficients have no common divisor, and the first is positive. Neither
 * `p` nor `q` is 0. */
multinomial multinomial_gcd(exact_work *w, multinomial p, multinomial q);

/* Whether a factor of `p`, whose common term is 1, was found. */
bool find_divisor(exact_work *w, multinomial p, multinomial *divisor);

/* Whether find_divisor() is sure to find a factor, if `p` has one. It is, if
 * some symbol has a degree of 1 or 2. */
bool is_fully_searched(exact_work *w, multinomial p);

#endif
