/* How the switches that slide at once combine (model/sliding.c). */
#ifndef EPI_CORNERS_H
#define EPI_CORNERS_H

#include "../base/random.h"
#include "../model/instance.h"

typedef struct {
  instance *model;
  int *active, count; /* the sites that slide */
  /* The rest is for tangled sites. Their corners are evaluated near the run's
   * own point, where no term is 0 by chance. */
  node_list for_rows, for_gaps;
  random_stream stream;
  double time, *state;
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

static inline double *slide_slots(const instance *x, int site) {
  return x->parameters + x->system->slides.sites[site].first_slot;
}

/* Whether the guard is above its threshold in the site's held mode. */
bool holds_upper_side(const instance *x, int site);

/* Chooses the base corner of the sliding sites, and sets their overlaps. False
 * if their corners could be mixed in more than one way. A site that has no grip
 * is left for the caller to find. */
bool corners_arrange(corner_work *w);

#endif
