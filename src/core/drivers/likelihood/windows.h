/* An incidence is a total over a window of time, so a factor that changes
 * within the window belongs inside the integral: p(t) times the total of a rate
 * becomes the total of p(t) times that rate, in a new accumulator. */
#ifndef EPI_WINDOWS_H
#define EPI_WINDOWS_H

#include "uses.h"

typedef struct {
  int leaf, rate;
  int source; /* the model's own accumulator that it weighs */
} weighted_total;

typedef struct {
  node_uses *known;
  const ode_system *system;
  weighted_total *totals; /* states from known->end_column on; some go unused */
  int n_totals;
  /* A changing factor met something that is not linear in the totals. */
  bool left_a_factor;
  /* One of the model's outputs now means something else than in a solution. */
  bool changed_an_output;
  int depth, work;
} window_sums;

/* Replaces each of the `roots`. The graph may become too large. */
void integrate_factors(window_sums *w, int *roots, int n_roots);

#endif
