/* A lane type that is a double, or a vector of LANES of them. */
#ifndef EPI_LANE_H
#define EPI_LANE_H

#include <math.h>
#include <stdint.h>

#define INLINE static inline __attribute__((always_inline)) TARGET

#if LANES == 1

typedef double lane;
#define LANE(x, i) (x)

INLINE lane lane_abs(lane x) { return fabs(x); }
INLINE lane if_less(lane a, lane b, lane yes, lane no) {
  return a < b ? yes : no;
}

#else

#ifdef UNALIGNED_LANES
typedef double lane
    __attribute__((vector_size(LANES * 8), may_alias, aligned(8)));
#else
typedef double lane __attribute__((vector_size(LANES * 8), may_alias));
#endif
typedef int64_t lane_bits __attribute__((vector_size(LANES * 8)));
#define LANE(x, i) ((x)[i])

INLINE lane lane_abs(lane x) { return (lane)((lane_bits)x & INT64_MAX); }
INLINE lane if_less(lane a, lane b, lane yes, lane no) {
  const lane_bits less = (lane_bits)(a < b);
  return (lane)((less & (lane_bits)yes) | (~less & (lane_bits)no));
}

#endif

INLINE lane broadcast(double x) { return x - (lane){0}; }
INLINE lane lane_max(lane a, lane b) { return if_less(b, a, a, b); }

/* With one lane, compilers make this loop a single vector instruction. With
 * more, it must be unrolled for its sums to stay in registers. */
#if LANES == 1
#define FOR_EACH_ROW() for (int row = 0; row < BLOCK; row++)
#else
#define FOR_EACH_ROW()                                                         \
  _Pragma("GCC unroll 4") for (int row = 0; row < BLOCK; row++)
#endif

#endif
