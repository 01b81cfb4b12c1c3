#include "random.h"

/* SplitMix64 (Steele, Lea and Flood 2014): a counter, scrambled one to one. */
static uint64_t split_mix(uint64_t *counter) {
  uint64_t z = *counter += UINT64_C(0x9e3779b97f4a7c15);
  z = (z ^ z >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
  z = (z ^ z >> 27) * UINT64_C(0x94d049bb133111eb);
  return z ^ z >> 31;
}

random_stream random_stream_new(uint64_t seed, uint64_t number) {
  uint64_t counter = split_mix(&seed) ^ number;
  counter = split_mix(&counter);
  random_stream stream;
  for (int i = 0; i < 4; i++)
    stream.words[i] = split_mix(&counter);
  return stream;
}
