/* The prior as a density of the sampler's point, whose entries range over the
 * whole line. Each is mapped between its quantity's bounds, by exp() or a
 * logistic curve. Expressions with priors stand in for quantities too. */
#ifndef EPI_VARIABLES_H
#define EPI_VARIABLES_H

#include "../gradient/reverse.h"
#include "jacobian.h"

typedef struct {
  int size;
  const double *lower, *upper;
  prior_plan prior;
  derivative_cells slopes; /* of the expressions, by what they stand in for */
} variables_plan;

typedef struct {
  double value, slope;
  double bend; /* the derivative of the log of the slope's size */
} bounded;

bounded between_bounds(double lower, double upper, double x);

/* Its inverse: the entry that gives a quantity. */
double entry_for(double lower, double upper, double quantity);

typedef struct {
  const variables_plan *plan;
  prior prior;
  bounded *mapped;
  jacobian jacobian;
  double *adjoints;
} variables;

variables variables_new(arena *memory, const variables_plan *plan);

/* Gives the point's `quantities`, and the gradient by those. */
double point_log_prior(const variables *v, const double *at, double *quantities,
                       double *gradient);

/* Turns a gradient by the latest quantities into that by their point. */
void gradient_by_point(const variables *v, double *gradient);

#endif
