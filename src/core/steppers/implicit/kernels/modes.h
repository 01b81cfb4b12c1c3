/* The same registers as a complex number for each mode, real parts first. */
#include "values.h"

#if LANES == 8

INLINE stages real_twice(stages z) {
  const lane x = z.part[0];
  return (stages){{{x[0], x[1], x[2], x[3], x[0], x[1], x[2], x[3]}}};
}

INLINE stages swapped(stages z) {
  const lane x = z.part[0];
  return (stages){{{x[4], x[5], x[6], x[7], x[0], x[1], x[2], x[3]}}};
}

INLINE stages imaginary_twice(stages z) {
  const lane x = z.part[0];
  return (stages){{{x[4], x[5], x[6], x[7], x[4], x[5], x[6], x[7]}}};
}

INLINE stages conjugate(stages z) {
  z.part[0] *= (lane){1, 1, 1, 1, -1, -1, -1, -1};
  return z;
}

INLINE stages real_number(double x) {
  return (stages){{x * (lane){1, 1, 1, 1, 0, 0, 0, 0}}};
}

#else

enum { HALF = PARTS / 2 };

INLINE stages real_twice(stages z) {
  FOR_EACH_PART(HALF) z.part[HALF + p] = z.part[p];
  return z;
}

INLINE stages swapped(stages z) {
  stages other;
  FOR_EACH_PART(PARTS) other.part[p] = z.part[(p + HALF) % PARTS];
  return other;
}

INLINE stages imaginary_twice(stages z) { return real_twice(swapped(z)); }

INLINE stages conjugate(stages z) {
  FOR_EACH_PART(HALF) z.part[HALF + p] = -z.part[HALF + p];
  return z;
}

INLINE stages real_number(double x) {
  stages z;
  FOR_EACH_PART(PARTS) z.part[p] = broadcast(p < HALF ? x : 0);
  return z;
}

#endif

INLINE stages product(stages a, const stages *b) {
  const stages across = conjugate(imaginary_twice(a)), other = swapped(load(b));
  stages z = real_twice(a);
  FOR_EACH_PART(PARTS)
  z.part[p] = z.part[p] * b->part[p] - across.part[p] * other.part[p];
  return z;
}

INLINE stages minus_product(stages sum, stages a, const stages *b) {
  const stages real = real_twice(a), across = conjugate(imaginary_twice(a)),
               other = swapped(load(b));
  FOR_EACH_PART(PARTS)
  sum.part[p] =
      sum.part[p] - real.part[p] * b->part[p] + across.part[p] * other.part[p];
  return sum;
}

/* NaN where the square overflows, since 0 would pass for convergence. */
INLINE stages reciprocal(stages z) {
  const stages real = real_twice(z), imaginary = imaginary_twice(z);
  z = conjugate(z);
  FOR_EACH_PART(PARTS) {
    const lane square =
        real.part[p] * real.part[p] + imaginary.part[p] * imaginary.part[p];
    z.part[p] *= 1.0 / square + square * 0.0;
  }
  return z;
}

/* Of the first mode. The others are much the same. */
INLINE double rough_size(stages z) {
  return fabs(z.part[0][0]) + fabs(swapped(z).part[0][0]);
}
