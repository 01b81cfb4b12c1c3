#include "homotopy_weights.h"

const wide *homotopy_weights(arena *memory, int order, double hbar) {
  wide *totals = NEW(memory, wide, order + 1);
  for (int k = 0; k <= order; k++)
    totals[k] = wide_from(k == 0 || hbar == -1);
  if (hbar == -1)
    return totals;
  const wide gain = wide_from(-hbar);
  const wide kept = wide_sum(wide_from(1), wide_from(hbar));
  wide *shares = NEW(memory, wide, order + 1); /* of q^m in each p^k */
  shares[0] = wide_from(1);
  for (int m = 1; m <= order; m++) {
    for (int k = m; k >= 1; k--) {
      shares[k] = wide_sum(wide_product(kept, shares[k]),
                           wide_product(gain, shares[k - 1]));
      totals[k] = wide_sum(totals[k], shares[k]);
    }
    shares[0] = wide_from(0);
  }
  return totals;
}
