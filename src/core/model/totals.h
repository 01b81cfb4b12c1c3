/* A model such as beta * S * I / N, with N <- S + I + R, is a polynomial once N
 * is known to stay at its initial value. The series methods then take N as that
 * number. */
#ifndef EPI_TOTALS_H
#define EPI_TOTALS_H

#include "evaluate.h"
#include "system.h"

typedef struct {
  int count;
  int *nodes;
  double *values;
} held_totals;

/* The conserved sums of states that, as numbers, make the compartments' `rates`
 * polynomials; or none. This edits the system's graph. */
held_totals find_held_totals(const ode_system *system, const int *rates,
                             const point *start);

#endif
