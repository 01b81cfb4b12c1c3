/* The parts of a step in which a series may have a peak. */
#include "../step.h"
#include "lane.h"

INLINE lane falling_parts(const lane *slopes) {
  const lane zero = broadcast(0);
  lane parts = zero;
  for (int j = 0; j < SLOPE_SAMPLES; j++)
    parts += if_less(slopes[j + 1], zero,
                     if_less(slopes[j], zero, zero, broadcast(1 << j)), zero);
  return parts;
}

/* A state's slope at the end is known already, and an output's is not. */
INLINE void sample_series(const step_batch *steps, const lane *y,
                          ptrdiff_t pitch, lane h, bool is_state, lane *found) {
  const int p = steps->degree;
  const lane zero = broadcast(0);
  lane quarter = zero, half = zero, late = zero, end = zero, rise = zero;
  lane power = broadcast(p);
  for (int k = p; k >= 1; k--) {
    const lane term = power * y[k * pitch];
    power -= 1.0;
    quarter = quarter * (h * 0.25) + term;
    half = half * (h * 0.5) + term;
    late = late * (h * 0.75) + term;
    end = end * h + term;
    rise = rise * h + y[k * pitch];
  }
  const lane slopes[SLOPE_SAMPLES + 1] = {
      y[pitch], quarter, half, late,
      is_state ? y[(end_row(steps) + 1) * pitch] : end};
  found[0] = falling_parts(slopes);
  if (!is_state)
    found[1] = y[0] + rise * h;
}
