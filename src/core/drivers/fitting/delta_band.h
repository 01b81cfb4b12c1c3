/* The delta method gives a band at no cost, but it is a guess: that the
 * likelihood is quadratic, and the prediction linear on its link's scale. Both
 * are checked by solving the model at the band's own extreme points. */
#ifndef EPI_DELTA_BAND_H
#define EPI_DELTA_BAND_H

#include "surface.h"

typedef enum {
  LINK_IDENTITY,
  LINK_LOG,
  LINK_LOGIT,
  LINK_NONE, /* an output's, which takes the log where it is positive */
  LINK_COUNT
} link_kind;

typedef struct {
  int n_rows;
  const link_kind *links;
  const double *means, *variances;
  const double *slopes; /* a column for each estimate */
  double *lower, *upper;
} delta_band;

void fill_delta_band(const delta_band *band, double reach);

/* For each row, whether its band passes the checks. */
void check_delta_band(arena *memory, const surface *s, const delta_band *band,
                      int *holds);

#endif
