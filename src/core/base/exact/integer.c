#include "integer.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

static const int64_t SMALL_LIMIT = INT64_C(1) << 62;

integer integer_from_limbs(int sign, const uint32_t *limbs, int count) {
  while (count > 0 && limbs[count - 1] == 0)
    count--;
  if (count > 2 || (count == 2 && limbs[1] >> 30 != 0))
    return (integer){sign, count, limbs};
  int64_t size = 0;
  for (int i = count - 1; i >= 0; i--)
    size = size << 32 | limbs[i];
  return small_integer(sign * size);
}

integer with_limbs(integer x, uint32_t room[2]) {
  if (x.n_limbs > 0)
    return x;
  const uint64_t size = (uint64_t)llabs(x.small);
  room[0] = (uint32_t)size;
  room[1] = (uint32_t)(size >> 32);
  return (integer){integer_sign(x), room[1] != 0 ? 2 : room[0] != 0, room};
}

static uint64_t limb(integer x, int i) {
  return i >= 0 && i < x.n_limbs ? x.limbs[i] : 0;
}

static int compare_limbs(integer x, integer y) {
  for (int i = (x.n_limbs > y.n_limbs ? x.n_limbs : y.n_limbs); i-- > 0;)
    if (limb(x, i) != limb(y, i))
      return limb(x, i) > limb(y, i) ? 1 : -1;
  return 0;
}

int integer_compare(integer x, integer y) {
  if (integer_sign(x) != integer_sign(y))
    return integer_sign(x) > integer_sign(y) ? 1 : -1;
  uint32_t a[2], b[2];
  return integer_sign(x) * compare_limbs(with_limbs(x, a), with_limbs(y, b));
}

integer integer_sum(exact_work *w, integer x, integer y) {
  if (x.n_limbs == 0 && y.n_limbs == 0 &&
      llabs(x.small + y.small) < SMALL_LIMIT)
    return small_integer(x.small + y.small);
  uint32_t a[2], b[2];
  x = with_limbs(x, a);
  y = with_limbs(y, b);
  const bool is_x_larger = compare_limbs(x, y) >= 0;
  const integer large = is_x_larger ? x : y, little = is_x_larger ? y : x;
  const int64_t direction = x.small * y.small;
  uint32_t *limbs = TAKE(w, uint32_t, large.n_limbs + 1);
  int64_t carry = 0;
  for (int i = 0; i <= large.n_limbs; i++) {
    carry += (int64_t)limb(large, i) + direction * (int64_t)limb(little, i);
    limbs[i] = (uint32_t)carry;
    carry = (carry - limbs[i]) / (INT64_C(1) << 32);
  }
  return integer_from_limbs((int)large.small, limbs, large.n_limbs + 1);
}

integer integer_product(exact_work *w, integer x, integer y) {
  if (x.n_limbs == 0 && y.n_limbs == 0 &&
      fabs((double)x.small * (double)y.small) < 0x1p61)
    return small_integer(x.small * y.small);
  uint32_t a[2], b[2];
  x = with_limbs(x, a);
  y = with_limbs(y, b);
  spend(w, (double)x.n_limbs * y.n_limbs / 8);
  uint32_t *limbs = TAKE(w, uint32_t, x.n_limbs + y.n_limbs);
  for (int i = 0; i < x.n_limbs; i++) {
    uint64_t carry = 0;
    for (int j = 0; j <= y.n_limbs; j++) {
      carry += limb(x, i) * limb(y, j) + limbs[i + j];
      limbs[i + j] = (uint32_t)carry;
      carry >>= 32;
    }
  }
  return integer_from_limbs((int)(x.small * y.small), limbs,
                            x.n_limbs + y.n_limbs);
}

integer integer_power(exact_work *w, integer x, int power) {
  integer result = small_integer(1);
  for (; power > 0; power /= 2) {
    if (power % 2 == 1)
      result = integer_product(w, result, x);
    if (power > 1)
      x = integer_product(w, x, x);
  }
  return result;
}

/* The size of `x`, which has limbs, is about this times 2^(32 (top - 2)). */
static double leading_limbs(integer x, int top) {
  return (double)limb(x, top) * 0x1p64 + (double)limb(x, top - 1) * 0x1p32 +
         (double)limb(x, top - 2);
}

static void subtract_multiple(uint32_t *from, integer y, uint64_t multiple) {
  uint64_t borrow = 0;
  for (int j = 0; j <= y.n_limbs; j++) {
    borrow += multiple * limb(y, j);
    const uint32_t low = (uint32_t)borrow;
    borrow = (borrow >> 32) + (from[j] < low);
    from[j] -= low;
  }
}

/* Long division. Each digit is first estimated from below, in floating point,
 * and then raised while the rest allows. */
integer integer_quotient(exact_work *w, integer x, integer y, integer *rest) {
  if (x.n_limbs == 0 && y.n_limbs == 0) {
    if (rest != NULL)
      *rest = small_integer(x.small % y.small);
    return small_integer(x.small / y.small);
  }
  uint32_t a[2], b[2];
  x = with_limbs(x, a);
  y = with_limbs(y, b);
  const int n = y.n_limbs, n_digits = x.n_limbs < n ? 0 : x.n_limbs - n + 1;
  spend(w, n_digits * (1 + n / 4.0));
  uint32_t *left = exact_grow(w, x.limbs, x.n_limbs, x.n_limbs + 1, 4);
  left[x.n_limbs] = 0;
  uint32_t *digits = TAKE(w, uint32_t, n_digits);
  for (int i = n_digits - 1; i >= 0; i--) {
    const integer window = {1, n + 1, left + i};
    const double guess =
        leading_limbs(window, n) * 0x1p32 / leading_limbs(y, n - 1);
    digits[i] = (uint32_t)fmax(guess - 0.5, 0);
    subtract_multiple(left + i, y, digits[i]);
    for (; compare_limbs(window, y) >= 0; digits[i]++)
      subtract_multiple(left + i, y, 1);
  }
  if (rest != NULL)
    *rest = integer_from_limbs((int)x.small, left, x.n_limbs);
  return integer_from_limbs((int)(x.small * y.small), digits, n_digits);
}

integer integer_gcd(exact_work *w, integer x, integer y) {
  while (y.small != 0) {
    integer rest;
    integer_quotient(w, x, y, &rest);
    x = y;
    y = rest;
  }
  return x.small < 0 ? integer_negated(x) : x;
}

/* Newton's iterates fall until they reach the root, rounded down. */
bool integer_root(exact_work *w, integer x, integer *root) {
  if (x.small <= 0)
    return false;
  const integer two = small_integer(2);
  integer next = integer_power(w, two, 16 * (x.n_limbs + 2));
  do {
    *root = next;
    next = integer_sum(w, next, integer_quotient(w, x, next, NULL));
    next = integer_quotient(w, next, two, NULL);
  } while (integer_compare(next, *root) < 0);
  return integer_compare(integer_product(w, *root, *root), x) == 0;
}

uint32_t integer_residue(integer x, uint32_t modulus) {
  uint32_t room[2];
  x = with_limbs(x, room);
  uint64_t rest = 0;
  for (int i = x.n_limbs - 1; i >= 0; i--)
    rest = (rest << 32 | x.limbs[i]) % modulus;
  return (uint32_t)(x.small < 0 && rest != 0 ? modulus - rest : rest);
}

double fraction_value(integer x, integer y) {
  if (x.small == 0)
    return 0;
  uint32_t a[2], b[2];
  x = with_limbs(x, a);
  y = with_limbs(y, b);
  const double size =
      ldexp(leading_limbs(x, x.n_limbs - 1) / leading_limbs(y, y.n_limbs - 1),
            32 * (x.n_limbs - y.n_limbs));
  return (double)(x.small * y.small) * fmax(size, DBL_MIN);
}
