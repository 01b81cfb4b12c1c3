/* The series methods for a model with Caputo orders, as sums of powers of t.
 *
 * Term k + 1 of a state is the fractional integral, at that state's order, of
 * its rate's Adomian polynomial k. Those follow the recurrences of Taylor
 * coefficients, with a sum of powers in the place of each number. Iterate k + 1
 * is the initial value plus that integral of the rate at iterate k. The model
 * must have no explicit time and no switches. */
#ifndef EPI_FRACTIONAL_SERIES_H
#define EPI_FRACTIONAL_SERIES_H

#include "../base/outcome.h"
#include "../base/power_sums.h"
#include "evaluate.h"
#include "system.h"

typedef struct {
  /* Fewer than were asked for, if the next is not finite or too much work. */
  int n_steps;
  outcome outcome;
  int n_states;
  power_sum *steps; /* by step, and then by state */
  power_sum *rates; /* for terms: what was integrated to give each step */
  int obstacle;     /* for iterates: a node that is no polynomial, or 0 */
} fractional_series;

/* Terms 0 to `last`. `orders` is by state; an accumulator's is 1. */
fractional_series fractional_terms(const ode_system *system, const point *at,
                                   const double *orders, int last);

/* Iterates 0 to `last`, of the compartments alone. */
fractional_series fractional_iterates(const ode_system *system, const point *at,
                                      const double *orders, int last);

/* For each state, the total of its `steps` or `rates`, weighted by step. NULL
 * when that would be too much work. */
const power_sum *weighted_totals(arena *memory, const fractional_series *s,
                                 const power_sum *parts, const double *weights);

#endif
