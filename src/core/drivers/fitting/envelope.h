/* The least and greatest predictions over all the points that the
 * likelihood-ratio test accepts: the profile interval of each prediction.
 *
 * The estimates' profiles give the first points. Then each anchor row is pushed
 * to either side, by steps that are best for a quadratic likelihood and a
 * linear prediction, within a trust region. Every value in the result comes
 * from a solve at an accepted point. */
#ifndef EPI_ENVELOPE_H
#define EPI_ENVELOPE_H

#include "surface.h"

typedef struct {
  int n_rows, n_seeds, n_profiled, n_anchors;
  const double *seeds; /* points to begin with: the optimum, then its rivals */
  const int *profiled; /* estimates */
  const int *anchors;  /* rows */
} envelope_request;

/* False if there is no prediction at the optimum. */
bool likelihood_envelope(arena *memory, const surface *s,
                         const envelope_request *asked, double *lower,
                         double *upper);

#endif
