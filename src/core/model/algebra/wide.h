/* Floating point with over 100 digits. Closed forms cancel far beyond a double,
 * and long double is not portable. Integer limbs behave the same everywhere. */
#ifndef EPI_WIDE_H
#define EPI_WIDE_H

#include <stdint.h>

enum { WIDE_LIMBS = 12 };

/* sign * sum of limbs[i] * 2^(32 * (exponent - i)); limbs[0] is not 0. */
typedef struct {
  int sign, exponent;
  uint32_t limbs[WIDE_LIMBS];
} wide;

/* `x` must be finite. */
wide wide_from(double x);
double wide_to_double(wide x);

wide wide_negated(wide x);
wide wide_sum(wide a, wide b);
wide wide_product(wide a, wide b);

/* `x` must not be 0. */
wide wide_reciprocal(wide x);

#endif
