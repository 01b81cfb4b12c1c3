/* Pade approximants that survive rounding and a degenerate table.
 *
 * The denominator is the null vector of a Toeplitz matrix of the series. While
 * that matrix lacks full rank, to rounding, both degrees are lowered (Gonnet,
 * Guettel and Trefethen 2013). They are also lowered while a zero almost
 * cancels a pole on the positive axis, since no solution has such a pair. */
#ifndef EPI_RATIONAL_H
#define EPI_RATIONAL_H

enum { MAX_PADE_ORDER = 50 };

/* A polynomial, from power 0. */
typedef struct {
  int degree;
  double a[MAX_PADE_ORDER + 1];
} rational_part;

/* A function of x = s / unit. The denominator starts with 1. */
typedef struct {
  double unit;
  rational_part above, below;
  int n_pairs; /* the spurious ones that were removed */
  int n_poles;
  double poles[MAX_PADE_ORDER]; /* the positive s, in order */
} rational;

/* The [l/m] approximant, from finite coefficients 0 to l + m. */
void rational_from_series(rational *r, const double *series, int l, int m);

double rational_value(const rational *r, double s);

#endif
