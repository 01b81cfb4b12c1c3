/* Dense linear systems, by Gaussian elimination with partial pivoting. A matrix
 * is stored row by row. */
#ifndef EPI_DENSE_H
#define EPI_DENSE_H

#include <stdbool.h>

/* Overwrites the `n` by `n` matrix with its factors, and fills `n` pivots.
 * False if it is singular or not finite. */
bool dense_factor(double *matrix, int n, int *pivots);

/* Overwrites the right-hand side `x` with the solution. */
void dense_solve(const double *factors, int n, const int *pivots, double *x);

#endif
