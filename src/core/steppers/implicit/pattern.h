/* Which entries of the Newton matrix and its factors can be non-zero.
 *
 * Pivots stay on the diagonal, in an order that keeps the factors sparse
 * (Markowitz 1957). Swapping rows would leak a large state's rounding errors
 * into a tiny one, and could seed an epidemic. The diagonal has an imaginary
 * part, so a zero pivot is a rare accident, which only costs a shorter step. */
#ifndef EPI_PATTERN_H
#define EPI_PATTERN_H

#include "../taylor/tape.h"

/* The most states in one block. */
enum { MAX_PATTERN_SIZE = 128 };

/* Rows, and the entries of each, come in the order of elimination. */
typedef struct {
  int size;
  int *states;    /* by row */
  int *rows;      /* by state */
  int *starts;    /* each row's first entry, and then the count of all */
  int *diagonals; /* by row */
  int *columns;   /* each entry's state */
  double updates; /* multiplications in one factorisation */
} factor_pattern;

/* For the model's own block of states. Sensitivities share it. */
factor_pattern pattern_of(const tape *t);

#endif
