/* The true solution of a fractional model, by Gauss product integration of its
 * Volterra equation y = y0 + I^alpha f (Brunner 2004). It checks the solver, so
 * it uses neither the graph nor any stepper, and sums the whole past directly,
 * at a cost that grows with the square of the number of panels.
 *
 * Panels start very short at each break, and grow while the last coefficients
 * of their polynomials allow. */
#ifndef EPI_VOLTERRA_H
#define EPI_VOLTERRA_H

#include <stdbool.h>

#include "panel.h"

typedef struct {
  /* The rates at `count` points. `states` and `rates` hold one point after
   * another. A rate that cannot be found is NaN. */
  void (*rates)(void *context, int count, const double *times,
                const double *states, double *rates);
  void *context;
  int n_states;
  const double *orders, *initial;
  int n_breaks, n_times;
  const double *breaks; /* from the start to the end, with each switch */
  const double *times;
  int n_points, max_panels; /* those that are refused count too */
  double rtol, longest_panel;
} volterra_problem;

/* Fills a column of `values` for each state. False if the panels ran out. */
bool volterra_solve(arena *memory, const volterra_problem *problem,
                    double *values);

#endif
