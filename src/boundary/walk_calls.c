/* The steps of walks past the data: see R/setup-walks.R. */
#include <limits.h>
#include <string.h>

#include "../core/base/random.h"
#include "entries.h"

/* A row for each of the `seeds`, with the running sums of `count` standard
 * normal steps. A longer row begins as a shorter one does. */
SEXP r_walk_on(SEXP seeds, SEXP count) {
  const int n = length_of(seeds);
  const double *numbers = doubles(seeds, n, "seeds");
  const int steps = scalar_index(count, 0, INT_MAX / (n + 1), "steps");
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, n, steps));
  double *sums = REAL(result);
  for (int i = 0; i < n; i++) {
    uint64_t seed;
    memcpy(&seed, &numbers[i], sizeof seed);
    random_stream stream = random_stream_new(seed, 0);
    double sum = 0;
    for (int k = 0; k < steps; k++) {
      sum += random_normal(&stream);
      sums[(ptrdiff_t)k * n + i] = sum;
    }
  }
  UNPROTECT(1);
  return result;
}
