/* A change of coordinates that takes the funnel out of a posterior. Residuals
 * with the prior N(0, s^2), and the share k of that variance left at s = 1 once
 * the data have spoken, have their posterior variance and mean multiplied by
 * q = 1 / (1 + k (1 / s^2 - 1)) at any other s. The map does just that along
 * each axis, so for a normal likelihood the point is independent of s. */
#ifndef EPI_FUNNEL_H
#define EPI_FUNNEL_H

#include <stdbool.h>

#include "variables.h"

typedef struct {
  int scale; /* its entry, which no axis reads or moves */
  /* log s is `power` times the scale's distance from `level`, or its log's. */
  bool is_logged;
  double level, power;
  int n_axes;
  const double *shares, *means; /* by axis, at s = 1 */
  const double *origin; /* the point at which the axes have those means */
  /* A row for each axis: how it reads a point, and how a point moves along it
   * and along no other. */
  const double *axes, *moves;
  /* Where a residual is linear in a quantity that is `bent` by its bounds, the
   * governed follow that bend, as far as their prior rules them. `lifts` are as
   * `moves`, but of the governed alone. */
  int n_bent;
  const int *bent;
  const double *lifts;
} funnel_plan;

typedef struct {
  const funnel_plan *plan;
  const variables_plan *variables;
  /* By axis, at the latest point: the root of q, and the distance from the
   * mean before the map. */
  double *roots, *gaps;
  double *bends;       /* what the bent quantities add to its residual */
  double *bend_slopes; /* of each one's excess over a line, by its entry */
  double log_slope;    /* of s, by the scale's entry */
} funnel;

funnel funnel_new(arena *memory, const funnel_plan *plan,
                  const variables_plan *entries);

/* Maps the point in place, and gives the log of the Jacobian. */
double funnel_stretch(funnel *f, double *at);

/* Turns a gradient by the latest mapped point into one by the point before the
 * map, with the Jacobian's. */
void funnel_gradient(const funnel *f, double *gradient);

#endif
