/* What the kernels share, whether their lanes hold runs or groups. The
 * coefficients of one series lie `pitch` apart. */
#include "../../vectors/lane.h"
#include "../kernel.h"

/* The terms of a convolution that do not wait for coefficient k, which is `top`
 * beyond coefficient 0. */
INLINE lane inner_terms(const lane *a, const lane *b, ptrdiff_t top,
                        ptrdiff_t pitch) {
  lane even = broadcast(0), odd = even;
  ptrdiff_t j = pitch, i = top - pitch;
  for (; i > pitch; j += 2 * pitch, i -= 2 * pitch) {
    even += a[j] * b[i];
    odd += a[j + pitch] * b[i - pitch];
  }
  if (i > 0)
    even += a[j] * b[i];
  return even + odd;
}

INLINE lane product_coefficient(const lane *a, const lane *b, ptrdiff_t top,
                                ptrdiff_t pitch) {
  return inner_terms(a, b, top, pitch) + a[top] * b[0] + a[0] * b[top];
}

/* z = a / b gives a = b z. */
INLINE lane quotient_coefficient(const lane *a, const lane *b, const lane *z,
                                 ptrdiff_t top, ptrdiff_t pitch) {
  return (a[top] - inner_terms(b, z, top, pitch) - b[top] * z[0]) / b[0];
}

/* The states' coefficient k + 1 needs the instructions' coefficient k. Watched
 * curves need it at once, so with those it is made one order sooner. */
INLINE int first_instructed(const workspace *ws) {
  return ws->known > 0 ? ws->known + ws->tape->watches_curves : 0;
}

INLINE int last_instructed(const workspace *ws) {
  return ws->steps.degree - !ws->tape->watches_curves;
}

/* The largest of the states' last two terms, over their tolerances. `poison` is
 * NaN if any is not finite, and otherwise 0. */
typedef struct {
  lane last, before, poison;
} tail;

INLINE void add_tail(const workspace *ws, const lane *y, ptrdiff_t pitch,
                     tail *found) {
  const ptrdiff_t top = ws->steps.degree * pitch;
  const lane scale = 1.0 / (ws->atol + ws->rtol * lane_abs(y[0]));
  found->last = lane_max(found->last, lane_abs(y[top]) * scale);
  found->before = lane_max(found->before, lane_abs(y[top - pitch]) * scale);
  found->poison += (y[top] + y[top - pitch] + y[pitch]) * 0.0;
}

INLINE double tail_length(double last, double before, int degree) {
  const double first = rough_power(last, -1.0 / degree);
  const double second = rough_power(before, -1.0 / (degree - 1));
  return first < second ? first : second;
}
