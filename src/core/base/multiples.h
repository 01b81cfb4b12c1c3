/* A multiple of one row of numbers, added to another. */
#ifndef EPI_MULTIPLES_H
#define EPI_MULTIPLES_H

/* Four at a time, which compilers turn into vector instructions. */
static inline void add_multiple(double *restrict to, double factor,
                                const double *restrict from, int count) {
  int k = 0;
  for (; k + 4 <= count; k += 4) {
    to[k] += factor * from[k];
    to[k + 1] += factor * from[k + 1];
    to[k + 2] += factor * from[k + 2];
    to[k + 3] += factor * from[k + 3];
  }
  for (; k < count; k++)
    to[k] += factor * from[k];
}

#endif
