/* The next-generation number: the spectral radius of F V^-1. */
#ifndef EPI_GENERATION_H
#define EPI_GENERATION_H

#include "../base/arena.h"

/* `columns` holds `order` columns, each that of V and then that of F. */
typedef struct {
  int order;
  double *columns;
  double *k, *trial, *x, *y; /* scratch */
  int *born;
} generation;

generation generation_new(arena *memory, int order);

/* NaN unless F is not negative and V is an M-matrix. Overwrites `columns`. */
double generation_number(const generation *g);

#endif
