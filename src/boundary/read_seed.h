/* The seed of the core's random streams. */
#ifndef EPI_READ_SEED_H
#define EPI_READ_SEED_H

#include <stdint.h>

#include "convert.h"

/* The field `seed` of a list, made by new_seed() in R/base-random.R. */
static inline uint64_t seed_field(SEXP list) {
  const int *halves = integers(field(list, "seed"), 2, "seed");
  return (uint64_t)(uint32_t)halves[0] << 32 | (uint32_t)halves[1];
}

#endif
