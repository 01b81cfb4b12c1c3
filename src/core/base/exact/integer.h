/* Whole numbers of any size. They are values: no function changes one. */
#ifndef EPI_EXACT_INTEGER_H
#define EPI_EXACT_INTEGER_H

#include <stdbool.h>
#include <stdint.h>

#include "workspace.h"

/* A number below 2^62 in size is `small`, and has no limbs. A larger one has
 * only its sign there, and its limbs start with the least. */
typedef struct {
  int64_t small;
  int n_limbs;
  const uint32_t *limbs;
} integer;

static inline integer small_integer(int64_t x) { return (integer){x, 0, NULL}; }

static inline int integer_sign(integer x) {
  return (x.small > 0) - (x.small < 0);
}

static inline bool integer_is_one(integer x) {
  return x.n_limbs == 0 && x.small == 1;
}

static inline integer integer_negated(integer x) {
  return (integer){-x.small, x.n_limbs, x.limbs};
}

integer integer_from_limbs(int sign, const uint32_t *limbs, int count);

/* The same number with limbs, which `room` holds if it is small. */
integer with_limbs(integer x, uint32_t room[2]);

int integer_compare(integer x, integer y);
integer integer_sum(exact_work *w, integer x, integer y);
integer integer_product(exact_work *w, integer x, integer y);
integer integer_power(exact_work *w, integer x, int power);

/* Rounds towards 0. `y` is not 0, and `rest` may be NULL. */
integer integer_quotient(exact_work *w, integer x, integer y, integer *rest);

/* Never negative. */
integer integer_gcd(exact_work *w, integer x, integer y);

/* Whether `x` is the square of a positive `root`. */
bool integer_root(exact_work *w, integer x, integer *root);

uint32_t integer_residue(integer x, uint32_t modulus);

/* x / y in floating point. It is 0 only if `x` is. */
double fraction_value(integer x, integer y);

#endif
