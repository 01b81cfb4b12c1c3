/* Steps to a contour of the quadratic model of a likelihood. */
#ifndef EPI_EDGE_STEP_H
#define EPI_EDGE_STEP_H

#include "surface.h"

typedef struct {
  const surface *s;
  bool *is_held;
  int *pivots;
  double *factors, *units, *forward, *down, *step;
} edge_stepper;

edge_stepper edge_stepper_new(arena *memory, const surface *s);

/* Moves the point's `theta` furthest along the `direction`, to where the model
 * equals `level`. The `ridge` is added curvature, per typical change squared.
 * An entry on a bound stays there if the step would cross it. */
void step_to_edge(const edge_stepper *e, surface_point *point,
                  const double *direction, double ridge, double level);

#endif
