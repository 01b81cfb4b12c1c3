/* One Runge-Kutta step of a fixed length, with its exact derivatives. Explicit
 * steps are Dormand and Prince's, of order 5. Implicit ones are the L-stable
 * SDIRK of order 4 (Hairer and Wanner 1996, section IV.6). */
#ifndef EPI_CONTROL_STAGES_H
#define EPI_CONTROL_STAGES_H

#include "engine.h"

/* The controls are `left` plus a share of the way to `right`. */
typedef struct {
  double time, length;
  double share, share_gain; /* at its start, and over its length */
  const double *left, *right;
  bool is_implicit;
} control_step;

/* Puts the engine's state, and the step's controls at a `fraction` of it, in
 * the site. */
void place_site(const engine *e, const control_step *step, double fraction,
                depth wanted, site *at);

/* Advances the engine's state, cost and tangents. False if it fails. */
bool take_control_step(engine *e, const control_step *step, site *stages,
                       depth wanted);

/* Carries `adjoint`, which has the engine's `width`, back over the step. Adds
 * the second derivatives to `hessian`, unless that is NULL. */
void retrace_control_step(engine *e, const control_step *step, site *stages,
                          double *adjoint, double *hessian);

/* Adds the derivatives by a site's controls to those by its interval's. */
void share_out(const engine *e, const site *at, const double *pulled,
               double *adjoint);

/* About the largest modulus of an eigenvalue of the rates' Jacobian. */
double fastest_rate(engine *e, site *at);

#endif
