/* The log prior density of a point, whose entries range over the whole line.
 * Each is mapped between its quantity's bounds, by exp() or a logistic curve.
 */
#ifndef EPI_PRIOR_H
#define EPI_PRIOR_H

#include "../gradient/reverse.h"

typedef struct {
  int size;
  const double *lower, *upper;
  const graph *graph; /* its parameters are the quantities */
  int density;
  /* The slopes of expressions that stand in for quantities. The log of each
   * one's size is added: the Jacobian of that change of variables. */
  const int *stretches;
  int n_stretches;
} prior_plan;

typedef struct {
  double value, slope;
  double bend; /* the derivative of the log of the slope's size */
} bounded;

bounded between_bounds(double lower, double upper, double x);

typedef struct {
  const prior_plan *plan;
  node_list nodes;
  double *values, *adjoints;
  bounded *mapped;
} prior;

prior prior_new(arena *memory, const prior_plan *plan);

/* Gives the point's `quantities`, and the gradient by those. */
double log_prior(const prior *p, const double *at, double *quantities,
                 double *gradient);

/* Turns a gradient by the latest quantities into that by their point. */
void gradient_by_point(const prior *p, double *gradient);

#endif
