/* How the switches that slide at once combine (model/sliding.c). */
#ifndef EPI_CORNERS_H
#define EPI_CORNERS_H

#include "../base/random.h"
#include "cluster_work.h"

typedef struct {
  instance *model;
  int *active, count; /* the sites that slide, of one cluster at a time */
  cluster_work *clusters, *cluster;
  /* The rest is for tangled sites. Their corners are evaluated near the run's
   * own point, where no term is 0 by chance. */
  random_stream stream;
  double time, *state;
  bool has_values;
  double *values, *magnitudes;                   /* by node */
  double *base_gaps;                             /* by gap */
  double *base_rows, *noise, *residuals, *sizes; /* by row */
  int *places; /* by site: its place in `active`, or -1 */
  /* By place, and by two places. */
  double *shares;
  bool *flipped;
  int *pivots;
  double *grips;
} corner_work;

corner_work *corners_new(instance *x);

/* Before each run. */
void corners_forget(corner_work *w);

/* Whether the guard is above its threshold in the site's held mode. */
bool holds_upper_side(const instance *x, int site);

/* Chooses the base corner of the sliding sites, and sets their overlaps. False
 * if their corners could be mixed in more than one way. A site that has no grip
 * is left for the caller to find. */
bool corners_arrange(corner_work *w);

#endif
