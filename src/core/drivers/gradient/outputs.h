/* A model's outputs as a function of some estimates, with the gradient of any
 * weighted sum of them. It allocates nothing once made, so a thread can use it.
 */
#ifndef EPI_OUTPUTS_H
#define EPI_OUTPUTS_H

#include "adjoint.h"

typedef enum {
  ROUTE_ADJOINT,
  ROUTE_FORWARD, /* sensitivities: dearer, but for any stepper and timeline */
  ROUTE_HOST,    /* the program around the core does the solving */
  ROUTE_COUNT
} gradient_route;

typedef enum {
  ANSWER_FOUND,
  ANSWER_NONE,    /* the solve fails, by any route */
  ANSWER_DEFERRED /* this route cannot say */
} answer;

typedef struct {
  gradient_route route;
  const tape *tape; /* for ROUTE_FORWARD, with a direction for each estimate */
  const kernel *kernel;
  request request;
  placement where;
  int n_outputs;
} outputs_plan;

typedef struct {
  const outputs_plan *plan;
  solver *solver;
  adjoint *adjoint;
  placer placer;
  double rounds; /* of the latest solve */
  const double *const
      *columns; /* one for each output, in one block of memory */
} outputs;

/* NULL where the plan's route is the host, or cannot serve this model. Memory
 * is sized by a solve at the `typical` estimates; with NULL, at the model's
 * values. */
outputs *outputs_new(const outputs_plan *plan, const double *typical);

answer outputs_solve(outputs *o, const double *estimates);

/* At the latest estimates. `weights` has a column of rows for each output. */
answer outputs_gradient(outputs *o, const double *weights, double *gradient);

/* Roughly how many milliseconds the latest solve took. */
double outputs_cost(const outputs *o);

#endif
