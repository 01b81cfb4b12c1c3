/* Several order statistics of one sample, in about the time of reading it. */
#ifndef EPI_RANKS_H
#define EPI_RANKS_H

#include <stdbool.h>

#include "arena.h"

typedef struct {
  int count; /* the values that are not NaN */
  /* In bins of equal width, each of which ends at one of the `ends`. */
  double *values, *unbinned;
  int *ends, n_bins;
} ranked_sample;

/* For samples of up to `most` values. */
ranked_sample ranked_new(arena *memory, int most);

/* Takes `count` values, `stride` apart, and leaves out any NaN. */
void ranked_read(ranked_sample *s, const double *values, int count,
                 size_t stride);

/* R's quantile() of type 1 if it `is_stepped`, and otherwise of type 7. The
 * `share` is from 0 to 1, and the sample is not empty. */
double ranked_quantile(ranked_sample *s, double share, bool is_stepped);

#endif
