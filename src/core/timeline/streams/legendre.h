/* Legendre polynomials, and Gauss's rule, on the interval from -1 to 1. */
#ifndef EPI_LEGENDRE_H
#define EPI_LEGENDRE_H

#include "../../base/multiples.h"

/* A stretch of a stream is described by CELL_TERMS numbers: a point mass at its
 * left edge, and then its moments against the first Legendre polynomials. */
enum { GAUSS_POINTS = 16, MOMENTS = 12, CELL_TERMS = MOMENTS + 1 };

/* A loose tolerance uses only so many of those numbers. */
enum { FEW_CELL_TERMS = 8 };

extern const double gauss_points[GAUSS_POINTS], gauss_weights[GAUSS_POINTS];

/* One number for each point of the rule. */
typedef struct {
  double at[GAUSS_POINTS];
} samples;

/* These two go four at a time, which compilers put in vector registers. */
static inline double inner_product(const double *a, const double *b,
                                   int count) {
  double sums[4] = {0}, rest = 0;
  int k = 0;
  for (; k + 4 <= count; k += 4) {
    sums[0] += a[k] * b[k];
    sums[1] += a[k + 1] * b[k + 1];
    sums[2] += a[k + 2] * b[k + 2];
    sums[3] += a[k + 3] * b[k + 3];
  }
  for (; k < count; k++)
    rest += a[k] * b[k];
  return (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest;
}

/* As add_multiple(), for the numbers of a cell, with a count that compilers
 * know. */
static inline double cell_product(const double *a, const double *b, int count) {
  if (count != FEW_CELL_TERMS)
    return inner_product(a, b, CELL_TERMS);
  return ((a[0] * b[0] + a[2] * b[2]) + (a[4] * b[4] + a[6] * b[6])) +
         ((a[1] * b[1] + a[3] * b[3]) + (a[5] * b[5] + a[7] * b[7]));
}

static inline void add_to_cell(double *restrict to, double factor,
                               const double *restrict from, int count) {
  add_multiple(to, factor, from, 4);
  add_multiple(to + 4, factor, from + 4, 4);
  if (count != FEW_CELL_TERMS)
    add_multiple(to + FEW_CELL_TERMS, factor, from + FEW_CELL_TERMS,
                 CELL_TERMS - FEW_CELL_TERMS);
}

static inline double sum_of_products(const samples *a, const samples *b) {
  return inner_product(a->at, b->at, GAUSS_POINTS);
}

/* Polynomials 0 to `last`, at each of the points `z`. */
void legendre_values(const samples *restrict z, int last,
                     samples *restrict values);

/* Polynomials 0 to MOMENTS - 1, at one point. */
void legendre_at(double z, double *values);

/* Takes the numbers of a cell's left and right parts to its own. Both matrices
 * are lower triangular. */
typedef struct {
  double share; /* of the left part */
  double parts[2][CELL_TERMS][CELL_TERMS];
  double transposed[2][CELL_TERMS][CELL_TERMS];
} joining;

void set_joining(joining *join, double share);

#endif
