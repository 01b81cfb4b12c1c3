/* Random numbers from xoshiro256++ (Blackman and Vigna 2021), whose period is
 * 2^256 - 1. Each stream starts at a point hashed from a seed and its number,
 * so work that owns a stream gives the same result on any thread. */
#ifndef EPI_RANDOM_H
#define EPI_RANDOM_H

#include <math.h>
#include <stdint.h>

typedef struct {
  uint64_t words[4];
} random_stream;

random_stream random_stream_new(uint64_t seed, uint64_t number);

static inline uint64_t rotate_left(uint64_t x, int bits) {
  return x << bits | x >> (64 - bits);
}

static inline uint64_t random_bits(random_stream *stream) {
  uint64_t *s = stream->words;
  const uint64_t result = rotate_left(s[0] + s[3], 23) + s[0];
  const uint64_t shifted = s[1] << 17;
  s[2] ^= s[0];
  s[3] ^= s[1];
  s[1] ^= s[2];
  s[0] ^= s[3];
  s[2] ^= shifted;
  s[3] = rotate_left(s[3], 45);
  return result;
}

/* Never 0 and never 1. */
static inline double random_uniform(random_stream *stream) {
  return ((double)(int64_t)(random_bits(stream) >> 12) + 0.5) * 0x1p-52;
}

/* With mean 1. */
static inline double random_exponential(random_stream *stream) {
  return -log(random_uniform(stream));
}

/* Standard, by Marsaglia's polar method. */
static inline double random_normal(random_stream *stream) {
  for (;;) {
    const double x = 2 * random_uniform(stream) - 1;
    const double y = 2 * random_uniform(stream) - 1;
    const double square = x * x + y * y;
    if (square < 1)
      return x * sqrt(-2 * log(square) / square);
  }
}

#endif
