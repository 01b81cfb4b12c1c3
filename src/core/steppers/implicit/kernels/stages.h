/* A number for each stage, held in as many registers as that takes. */
#include "../../vectors/lane.h"
#include "../stage_kernel.h"

enum { PARTS = STAGES / LANES };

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

/* NaN if any is not finite. */
INLINE double largest_lane(lane x) {
  double sizes[LANES], total[LANES];
  _Pragma("GCC unroll 8") for (int j = 0; j < LANES; j++) sizes[j] = total[j] =
      x[j];
  _Pragma("GCC unroll 3") for (int half = LANES / 2; half > 0; half /= 2) {
    _Pragma("GCC unroll 4") for (int j = 0; j < half; j++) {
      sizes[j] = sizes[j] > sizes[half + j] ? sizes[j] : sizes[half + j];
      total[j] += total[half + j];
    }
  }
  return sizes[0] + total[0] * 0.0;
}
