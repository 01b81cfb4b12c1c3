#include "dense.h"

#include <math.h>
#include <stddef.h>

static void swap(double *a, double *b) {
  const double kept = *a;
  *a = *b;
  *b = kept;
}

static int pivot_row(const double *matrix, ptrdiff_t n, int column) {
  int best = column;
  for (int row = column + 1; row < n; row++)
    if (fabs(matrix[row * n + column]) > fabs(matrix[best * n + column]))
      best = row;
  return best;
}

bool dense_factor(double *matrix, int n, int *pivots) {
  for (int k = 0; k < n; k++) {
    pivots[k] = pivot_row(matrix, n, k);
    double *top = matrix + (ptrdiff_t)k * n;
    for (int j = 0; pivots[k] != k && j < n; j++)
      swap(top + j, matrix + (ptrdiff_t)pivots[k] * n + j);
    if (top[k] == 0 || !isfinite(top[k]))
      return false;
    for (int i = k + 1; i < n; i++) {
      double *row = matrix + (ptrdiff_t)i * n;
      const double factor = row[k] /= top[k];
      for (int j = k + 1; factor != 0 && j < n; j++)
        row[j] -= factor * top[j];
    }
  }
  return true;
}

void dense_solve(const double *factors, int n, const int *pivots, double *x) {
  for (int i = 0; i < n; i++) {
    const double *row = factors + (ptrdiff_t)i * n;
    swap(x + i, x + pivots[i]);
    double sum = x[i];
    for (int j = 0; j < i; j++)
      sum -= row[j] * x[j];
    x[i] = sum;
  }
  for (int i = n - 1; i >= 0; i--) {
    const double *row = factors + (ptrdiff_t)i * n;
    double sum = x[i];
    for (int j = i + 1; j < n; j++)
      sum -= row[j] * x[j];
    x[i] = sum / row[i];
  }
}
