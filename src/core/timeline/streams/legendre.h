/* Legendre polynomials, and Gauss's rule, on the interval from -1 to 1. */
#ifndef EPI_LEGENDRE_H
#define EPI_LEGENDRE_H

/* A stretch of a stream is described by CELL_TERMS numbers: a point mass at its
 * left edge, and then its moments against the first Legendre polynomials. */
enum { GAUSS_POINTS = 16, MOMENTS = 12, CELL_TERMS = MOMENTS + 1 };

extern const double gauss_points[GAUSS_POINTS], gauss_weights[GAUSS_POINTS];

/* One number for each point of the rule. */
typedef struct {
  double at[GAUSS_POINTS];
} samples;

static inline double sum_of_products(const samples *a, const samples *b) {
  double sums[4] = {0};
  for (int i = 0; i < GAUSS_POINTS; i += 4)
    for (int j = 0; j < 4; j++)
      sums[j] += a->at[i + j] * b->at[i + j];
  return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

/* Polynomials 0 to MOMENTS, at each of the points `z`. */
void legendre_values(const samples *restrict z, samples *restrict values);

/* Polynomials 0 to MOMENTS - 1, at one point. */
void legendre_at(double z, double *values);

/* Takes the numbers of a cell's left and right parts to its own. Both matrices
 * are lower triangular. */
typedef struct {
  double share; /* of the left part */
  double parts[2][CELL_TERMS][CELL_TERMS];
} joining;

void set_joining(joining *join, double share);

#endif
