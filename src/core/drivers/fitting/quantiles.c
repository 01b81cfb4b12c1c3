#include "quantiles.h"

#include <math.h>

enum { MAX_HALVINGS = 40 };

/* False once no interval can be narrowed. */
static bool halve(const distributions *d, const double *low, const double *high,
                  double *middle) {
  bool is_open = false;
  for (int i = 0; i < d->count; i++) {
    middle[i] = (low[i] + high[i]) / 2;
    if (d->are_counts)
      middle[i] = ceil(middle[i]);
    is_open = is_open || middle[i] < high[i];
  }
  return is_open;
}

void find_quantiles(arena *memory, const distributions *d, double share,
                    const double *least, const double *most, double *found) {
  double *low = NEW(memory, double, d->count);
  double *middle = NEW(memory, double, d->count);
  double *shares = NEW(memory, double, d->count);
  for (int i = 0; i < d->count; i++) {
    low[i] = least[i] - d->are_counts;
    found[i] = most[i];
  }
  for (int k = 0; k < MAX_HALVINGS && halve(d, low, found, middle); k++) {
    d->shares_below(d->context, middle, d->count, shares);
    for (int i = 0; i < d->count; i++) {
      if (isnan(shares[i]))
        found[i] = shares[i];
      else if (shares[i] >= share)
        found[i] = middle[i];
      else
        low[i] = middle[i];
    }
  }
}
