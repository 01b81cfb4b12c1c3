/* A number for each stage, held in as many registers as that takes. */
#include "../../vectors/lane.h"
#include "../stage_kernel.h"

enum { PARTS = STAGES / LANES, HALF = PARTS / 2 };

typedef struct __attribute__((may_alias)) {
  lane part[PARTS];
} stages;

#define FOR_EACH_PART(count)                                                   \
  _Pragma("GCC unroll 4") for (int p = 0; p < (count); p++)

#define STAGES_OF(array) ((stages *)(array))
#define CONSTANTS(array) ((const stages *)(array))

INLINE stages all_stages(double x) {
  stages z;
  FOR_EACH_PART(PARTS) z.part[p] = broadcast(x);
  return z;
}

/* By parts, since compilers copy a whole structure through narrow registers. */
INLINE void store(stages *to, stages x) {
  FOR_EACH_PART(PARTS) to->part[p] = x.part[p];
}

INLINE stages load(const stages *from) {
  stages z;
  FOR_EACH_PART(PARTS) z.part[p] = from->part[p];
  return z;
}

/* sum + factor * x */
INLINE stages plus_times(stages sum, double factor, const stages *x) {
  FOR_EACH_PART(PARTS) sum.part[p] += factor * x->part[p];
  return sum;
}

INLINE stages times(double factor, stages x) {
  FOR_EACH_PART(PARTS) x.part[p] *= factor;
  return x;
}

INLINE void scale_by(stages *x, stages factors) {
  FOR_EACH_PART(PARTS) x->part[p] *= factors.part[p];
}

INLINE stages transformed(const stage_matrix matrix, const stages *x) {
  const double *entries = (const double *)x;
  stages even = times(entries[0], load(CONSTANTS(matrix[0])));
  stages odd = times(entries[1], load(CONSTANTS(matrix[1])));
  _Pragma("GCC unroll 4") for (int j = 2; j < STAGES; j += 2) {
    even = plus_times(even, entries[j], CONSTANTS(matrix[j]));
    odd = plus_times(odd, entries[j + 1], CONSTANTS(matrix[j + 1]));
  }
  FOR_EACH_PART(PARTS) even.part[p] += odd.part[p];
  return even;
}

/* Of two lanes or four. NaN if any is not finite. */
INLINE double largest_lane(lane x) {
  const double a = x[0], b = x[1], c = x[LANES - 2], d = x[LANES - 1];
  const double first = a > b ? a : b, second = c > d ? c : d;
  return (first > second ? first : second) + ((a + b) + (c + d)) * 0.0;
}

/* The rest treat them as a complex number for each mode. */

INLINE stages product(stages a, const stages *b) {
  stages z;
  FOR_EACH_PART(HALF) {
    const lane real = a.part[p], imaginary = a.part[HALF + p];
    z.part[p] = real * b->part[p] - imaginary * b->part[HALF + p];
    z.part[HALF + p] = real * b->part[HALF + p] + imaginary * b->part[p];
  }
  return z;
}

INLINE stages minus_product(stages sum, stages a, const stages *b) {
  FOR_EACH_PART(HALF) {
    const lane real = a.part[p], imaginary = a.part[HALF + p];
    sum.part[p] =
        sum.part[p] - real * b->part[p] + imaginary * b->part[HALF + p];
    sum.part[HALF + p] =
        sum.part[HALF + p] - real * b->part[HALF + p] - imaginary * b->part[p];
  }
  return sum;
}

INLINE stages conjugate(stages z) {
  FOR_EACH_PART(HALF) z.part[HALF + p] = -z.part[HALF + p];
  return z;
}

/* NaN where the square overflows, since 0 would pass for convergence. */
INLINE stages reciprocal(stages z) {
  FOR_EACH_PART(HALF) {
    const lane square =
        z.part[p] * z.part[p] + z.part[HALF + p] * z.part[HALF + p];
    const lane scale = 1.0 / square + square * 0.0;
    z.part[p] *= scale;
    z.part[HALF + p] *= -scale;
  }
  return z;
}
