/* The seam of the linear solve: a plan for the LU factors of any square matrix,
 * from sparse to dense. elimination.h carries it out, on any kind of number.
 *
 * Pivots stay on the diagonal, in an order that keeps the factors sparse
 * (Markowitz 1957), so one plan serves every matrix with the same pattern.
 * Swapping rows would also leak a large state's rounding errors into a tiny
 * one, and could seed an epidemic. A matrix whose diagonal may vanish needs
 * dense.h instead. */
#ifndef EPI_FACTORS_H
#define EPI_FACTORS_H

#include <stdbool.h>

#include "arena.h"

/* The entries that can be non-zero, by row. The diagonal is among them. */
typedef struct {
  int size;
  int *starts; /* each row's first entry, and then the count of all */
  int *columns;
} sparse_pattern;

/* Rows, and the entries of each, come in the order of elimination. */
typedef struct {
  int size;
  int *unknowns;  /* by row */
  int *rows;      /* by unknown */
  int *starts;    /* each row's first entry, and then the count of all */
  int *diagonals; /* by row */
  int *columns;   /* each entry's unknown */
  double updates; /* multiplications in one factorisation */
} factor_plan;

/* The most that the factors may hold, and cost. */
typedef struct {
  double entries, updates;
} factor_limits;

/* NULL if the factors would pass the limits. */
factor_plan *plan_factors(arena *memory, const sparse_pattern *pattern,
                          factor_limits limits);

/* A plan with room for so many entries, for the caller to fill. */
factor_plan *empty_plan(arena *memory, int size, int entries);

static inline int entries_of(const factor_plan *plan) {
  return plan->starts[plan->size];
}

#endif
