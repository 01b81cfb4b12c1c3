/* Polynomials on a step from 0 to 1: their values at the Radau points, their
 * Legendre coefficients, and their integrals against the kernels of memory. */
#ifndef EPI_FRACTIONAL_BASIS_H
#define EPI_FRACTIONAL_BASIS_H

enum { POINTS = 12 };

/* Over `j`, and unrolled so that sums stay in vector registers. */
#define FOR_EACH_STAGE()                                                       \
  _Pragma("GCC unroll 12") for (int j = 0; j < POINTS; j++)

/* A number for each stage, or for each Legendre polynomial. */
typedef struct {
  double at[POINTS];
} point_values;

typedef struct {
  double points[POINTS + 1]; /* 0, then the stages; the last is 1 */
  point_values to_legendre[POINTS];
} stage_basis;

stage_basis stage_basis_new(void);

static inline double stage_product(const point_values *a,
                                   const point_values *b) {
  double even = 0, odd = 0;
  for (int j = 0; j < POINTS; j += 2) {
    even += a->at[j] * b->at[j];
    odd += a->at[j + 1] * b->at[j + 1];
  }
  return even + odd;
}

/* The Legendre coefficients of the part from 0 to `share`, stretched to 1. */
point_values legendre_of_part(const stage_basis *basis,
                              const point_values *values, double share);

/* Row j gives the fractional integral up to stage j, from the stages' values.
 */
void fractional_integrals(const stage_basis *basis, double order,
                          point_values *rows);

/* The integral of each Legendre polynomial times exp(-decay * (1 - c)). */
point_values fading_integrals(double decay);

#endif
