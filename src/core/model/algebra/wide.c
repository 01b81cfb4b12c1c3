#include "wide.h"

#include <math.h>

static const double LIMB = 4294967296.0;

/* Far outside a double's range, yet safe to add to itself. */
enum { MAX_EXPONENT = 1 << 24 };

static wide normalised(int sign, int exponent, const uint32_t *limbs,
                       int count) {
  int first = 0;
  while (first < count && limbs[first] == 0)
    first++;
  exponent -= first;
  if (first == count || exponent < -MAX_EXPONENT)
    return (wide){0};
  wide x = {sign, exponent < MAX_EXPONENT ? exponent : MAX_EXPONENT, {0}};
  for (int i = 0; i < WIDE_LIMBS && first + i < count; i++)
    x.limbs[i] = limbs[first + i];
  return x;
}

wide wide_from(double x) {
  int bits;
  frexp(x, &bits);
  const int exponent = (int)floor(bits / 32.0);
  double rest = ldexp(fabs(x), -32 * exponent);
  uint32_t limbs[4];
  for (int i = 0; i < 4; i++) {
    limbs[i] = (uint32_t)rest;
    rest = (rest - limbs[i]) * LIMB;
  }
  return normalised(x < 0 ? -1 : 1, exponent, limbs, 4);
}

static double mantissa(const wide *x) {
  return x->sign * (x->limbs[0] + (x->limbs[1] + x->limbs[2] / LIMB) / LIMB);
}

double wide_to_double(wide x) { return ldexp(mantissa(&x), 32 * x.exponent); }

wide wide_negated(wide x) {
  x.sign = -x.sign;
  return x;
}

static int is_smaller(const wide *a, const wide *b) {
  if (a->exponent != b->exponent)
    return a->exponent < b->exponent;
  int i = 0;
  while (i < WIDE_LIMBS - 1 && a->limbs[i] == b->limbs[i])
    i++;
  return a->limbs[i] < b->limbs[i];
}

wide wide_sum(wide a, wide b) {
  if (a.sign == 0 || b.sign == 0)
    return a.sign == 0 ? b : a;
  const int swap = is_smaller(&a, &b);
  const wide *large = swap ? &b : &a, *small = swap ? &a : &b;
  const int shift = large->exponent - small->exponent;
  const int direction = a.sign * b.sign;
  uint32_t limbs[WIDE_LIMBS + 1];
  int64_t carry = 0;
  for (int i = WIDE_LIMBS - 1; i >= 0; i--) {
    const int64_t other = i >= shift ? small->limbs[i - shift] : 0;
    const int64_t total = large->limbs[i] + direction * other + carry;
    limbs[i + 1] = (uint32_t)total;
    carry = (total - limbs[i + 1]) / (INT64_C(1) << 32);
  }
  limbs[0] = (uint32_t)carry;
  return normalised(large->sign, large->exponent + 1, limbs, WIDE_LIMBS + 1);
}

wide wide_product(wide a, wide b) {
  uint32_t limbs[WIDE_LIMBS + 2] = {0};
  for (int i = WIDE_LIMBS - 1; i >= 0; i--) {
    uint64_t carry = 0;
    for (int j = i ? WIDE_LIMBS - i : WIDE_LIMBS - 1; j >= 0; j--) {
      carry += (uint64_t)a.limbs[i] * b.limbs[j] + limbs[i + j + 1];
      limbs[i + j + 1] = (uint32_t)carry;
      carry >>= 32;
    }
    limbs[i] = (uint32_t)carry;
  }
  return normalised(a.sign * b.sign, a.exponent + b.exponent + 1, limbs,
                    WIDE_LIMBS + 2);
}

/* Each of Newton's steps doubles the digits. */
wide wide_reciprocal(wide x) {
  wide y = wide_from(1 / mantissa(&x));
  y.exponent -= x.exponent;
  for (int i = 0; i < 3; i++) {
    const wide error = wide_sum(wide_from(1), wide_negated(wide_product(x, y)));
    y = wide_sum(y, wide_product(y, error));
  }
  return y;
}
