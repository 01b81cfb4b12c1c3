/* The Hamiltonian as a function of the controls, at one time. */
#ifndef EPI_CONTROL_HAMILTONIAN_H
#define EPI_CONTROL_HAMILTONIAN_H

#include "engine.h"

typedef struct {
  engine *engine;
  bool is_thorough;
  double *densities;      /* by cap: its multiplier, for a unit of time */
  double *reach;          /* by control: how far it may be moved */
  double *slopes, *bends; /* by control */
} hamiltonian;

hamiltonian hamiltonian_new(engine *e, bool is_thorough);

/* Fills the slopes and bends. The site's own slopes are lost. */
void hamiltonian_slopes(const hamiltonian *h, site *at, const double *adjoint);

/* The change in control `j`, within its bounds and the `reach`, that minimises
 * a parabola. */
double best_change(const engine *e, int j, double control, double slope,
                   double bend, double reach);

/* How much lower it can be, summed over moves of one control at a time. */
double hamiltonian_gap(const hamiltonian *h, site *at, const double *adjoint);

#endif
