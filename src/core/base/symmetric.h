/* The eigenvalues and eigenvectors of a symmetric matrix. */
#ifndef EPI_SYMMETRIC_H
#define EPI_SYMMETRIC_H

#include <stdbool.h>

#include "arena.h"

/* Destroys the `n` by `n` matrix. Row k of `vectors` goes with `values[k]`, and
 * they come in no order. False if the matrix is not finite. */
bool symmetric_eigen(arena *memory, double *matrix, size_t n, double *values,
                     double *vectors);

#endif
