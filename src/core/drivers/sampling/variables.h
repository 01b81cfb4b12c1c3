/* The prior as a density of the sampler's point, whose entries range over the
 * whole line. Each is mapped between its quantity's bounds, by exp() or a
 * logistic curve. Expressions with priors stand in for quantities too. */
#ifndef EPI_VARIABLES_H
#define EPI_VARIABLES_H

#include "../gradient/reverse.h"
#include "../likelihood/prior.h"

/* The slopes of the expressions by the quantities that they stand in for. The
 * Jacobian of that change is the product of the LONE ones, times the
 * determinant of the JOINT ones. */
enum { LONE_SLOPES, JOINT_SLOPES, SLOPE_SET_COUNT };

typedef struct {
  int size;
  const double *lower, *upper;
  prior_plan prior;
  derivative_cells slopes[SLOPE_SET_COUNT];
  int n_joint; /* rows, and columns */
} variables_plan;

typedef struct {
  double value, slope;
  double bend; /* the derivative of the log of the slope's size */
} bounded;

bounded between_bounds(double lower, double upper, double x);

typedef struct {
  const variables_plan *plan;
  prior prior;
  bounded *mapped;
  double *adjoints, *factors, *column;
  int *pivots;
} variables;

variables variables_new(arena *memory, const variables_plan *plan);

/* Gives the point's `quantities`, and the gradient by those. */
double point_log_prior(const variables *v, const double *at, double *quantities,
                       double *gradient);

/* Turns a gradient by the latest quantities into that by their point. */
void gradient_by_point(const variables *v, double *gradient);

#endif
