/* Quantiles of several distributions at once, by bisection. */
#ifndef EPI_QUANTILES_H
#define EPI_QUANTILES_H

#include <stdbool.h>

#include "../../base/arena.h"

typedef struct {
  int count;
  bool are_counts;
  /* The share of each distribution at or below its own `x`. */
  void (*shares_below)(void *context, const double *x, int count,
                       double *shares);
  void *context;
} distributions;

/* Each quantile must lie from `least` to `most`. */
void find_quantiles(arena *memory, const distributions *d, double share,
                    const double *least, const double *most, double *found);

#endif
