/* What the information at a point says of the likelihood about it. */
#ifndef EPI_CURVATURE_H
#define EPI_CURVATURE_H

#include "surface.h"

/* The inverse, with a vast variance in each direction that the data leave open.
 * `is_flat` marks the entries that take part in such a direction. False if the
 * information is not finite. */
bool invert_information(arena *memory, const double *information, size_t n,
                        double *covariance, int *is_flat);

/* Fills the information of a point from that of a `known` one, by the update of
 * Broyden, Fletcher, Goldfarb and Shanno. */
void carry_information(arena *memory, const surface_point *known, size_t n,
                       surface_point *point);

/* Whether a descent from the point would only find the `known` optimum again.
 * `scale` is one over a typical change in each entry. */
bool is_near_known(const surface_point *point, const surface_point *known,
                   size_t n, const double *scale);

/* Whether a full step in the entries that are not held gains under `gain`. */
bool gains_less(arena *memory, const surface_point *point, size_t n,
                const double *scale, const int *is_held, double gain);

#endif
