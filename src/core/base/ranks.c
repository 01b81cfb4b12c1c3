#include "ranks.h"

#include <math.h>
#include <string.h>

enum { VALUES_PER_BIN = 4 };

ranked_sample ranked_new(arena *memory, int most) {
  const int n_bins = most / VALUES_PER_BIN + 1;
  return (ranked_sample){.values = NEW(memory, double, most),
                         .unbinned = NEW(memory, double, most),
                         .ends = NEW(memory, int, n_bins + 1),
                         .n_bins = n_bins};
}

/* Without a finite range, all values share the first bin. */
static int bin_of(double value, double least, double scale) {
  return scale > 0 ? (int)((value - least) * scale) : 0;
}

void ranked_read(ranked_sample *s, const double *values, int count,
                 size_t stride) {
  double least = INFINITY, most = -INFINITY;
  int n = 0;
  for (int i = 0; i < count; i++) {
    const double x = values[(size_t)i * stride];
    s->unbinned[n] = x;
    n += !isnan(x);
    least = x < least ? x : least;
    most = x > most ? x : most;
  }
  s->count = n;
  double scale = (s->n_bins - 1) / (most - least);
  if (!isfinite(scale))
    scale = 0;
  memset(s->ends, 0, ((size_t)s->n_bins + 1) * sizeof(int));
  for (int i = 0; i < n; i++)
    s->ends[bin_of(s->unbinned[i], least, scale) + 1]++;
  for (int k = 0; k < s->n_bins; k++)
    s->ends[k + 1] += s->ends[k];
  /* Filling a bin moves its entry from its beginning to its end. */
  for (int i = 0; i < n; i++)
    s->values[s->ends[bin_of(s->unbinned[i], least, scale)]++] = s->unbinned[i];
}

/* Hoare's selection, among the values from `low` to `high`. */
static double selected(double *x, int low, int high, int rank) {
  while (low < high) {
    const double pivot = x[rank];
    int i = low, j = high;
    while (i <= j) {
      while (x[i] < pivot)
        i++;
      while (x[j] > pivot)
        j--;
      if (i <= j) {
        const double held = x[i];
        x[i++] = x[j];
        x[j--] = held;
      }
    }
    low = j < rank ? i : low;
    high = rank < i ? j : high;
  }
  return x[rank];
}

static double value_at(ranked_sample *s, int rank) {
  int bin = 0, last = s->n_bins - 1;
  while (bin < last) {
    const int middle = (bin + last) / 2;
    if (s->ends[middle] > rank)
      last = middle;
    else
      bin = middle + 1;
  }
  return selected(s->values, bin > 0 ? s->ends[bin - 1] : 0, s->ends[bin] - 1,
                  rank);
}

double ranked_quantile(ranked_sample *s, double share, bool is_stepped) {
  if (is_stepped)
    return value_at(s, (int)fmax(ceil(s->count * share * (1 - 1e-15)) - 1, 0));
  const double place = (s->count - 1) * share, part = place - floor(place);
  const double below = value_at(s, (int)place);
  const double above = part > 0 ? value_at(s, (int)place + 1) : below;
  return above == below ? below : (1 - part) * below + part * above;
}
