/* A converged step's stages, as the polynomials that the timeline reads. */
#ifndef EPI_POLYNOMIALS_H
#define EPI_POLYNOMIALS_H

#include "radau_lane.h"

/* Lists the series that need polynomials, besides the states and time. */
void list_followed(radau *r);

/* Writes the polynomials of guards, of reads of the past, and of whatever can
 * shape a pulse. Returns the longest step that cannot pass a pulse unseen, in
 * units of this one. */
double follow_series(const radau_lane *lane);

/* The error of the guards and the reads of the past, over the tolerance, given
 * the values at the probes. */
double watched_error(const radau_lane *lane);

/* Whether any guard is more than a straight line, which would be exact. */
bool has_curved_guard(const radau_lane *lane);

/* Writes the states' polynomials, and keeps them for the next prediction. */
void fit_states(const radau_lane *lane);

#endif
