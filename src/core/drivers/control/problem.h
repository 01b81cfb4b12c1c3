/* An optimal-control problem. Its system's states are the `n` that move, and
 * then the `m` controls. Its outputs are the running cost, the final cost, the
 * caps and the end conditions. A cap must be at most 0 at all times, and an end
 * condition at the end. The rates and costs must not jump with the states. */
#ifndef EPI_CONTROL_PROBLEM_H
#define EPI_CONTROL_PROBLEM_H

#include "../../model/system.h"

enum { RUNNING_COST, FINAL_COST, FIRST_CONSTRAINT };

typedef struct {
  const ode_system *system;
  double *parameters;
  const double *initial; /* for a control, the model's own value */
  int n, m, n_caps, n_ends;
  const double *lower, *upper; /* by control; either may be infinite */
  const double *sizes;         /* by constraint: its unit, or 0 if unknown */
  /* The first and last times, and each event, switch and period between. */
  const double *breaks;
  int n_breaks;
  const int *decides; /* by break: may the controls jump there? */
  bool is_held;       /* the controls change only by such jumps */
  double strictness;  /* 1, or less for a finer mesh */
  /* The slot that says how far kinks are rounded off, or -1. It follows the
   * barrier down. */
  int rounding_slot;
  /* Called often. It may leave by a non-local exit. */
  void (*pause)(void *context, double cost);
  void *context;
} control_problem;

static inline double control_span(const control_problem *p) {
  return p->breaks[p->n_breaks - 1] - p->breaks[0];
}

#endif
