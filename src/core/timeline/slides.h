/* When a run begins and ceases to slide along switches (model/sliding.h). */
#ifndef EPI_SLIDES_H
#define EPI_SLIDES_H

#include "corners.h"
#include "twins.h"

typedef struct {
  double since; /* NaN unless the run slides here */
  /* Within one review: */
  bool touches;     /* its guard is on the threshold */
  bool has_crossed; /* it has been tried in its other mode */
  double first_mode;
} site_state;

/* The slides that lasted, and the first of them. */
typedef struct {
  int count, most_at_once;
  int first_origin;
  double first_start, first_end;
} slide_tally;

typedef struct {
  instance *model; /* NULL if the run cannot slide */
  switchboard *board;
  site_state *sites;
  int n_touching;
  corner_work *corners;
  twin_watch twins;
  slide_tally tally;
} slider;

slider slides_new(instance *x, switchboard *board);

void slides_begin(slider *slides);

/* After the switch `id` has left `old_mode`. */
void slides_touch(slider *slides, int id, double old_mode);

/* After any jump: decides, for each switch that is on its threshold, whether
 * the run slides along it or leaves it, and by which side. Ends the run if no
 * one choice holds. */
void slides_review(slider *slides);

/* Counts the slides that last until the run's end. */
void slides_end(slider *slides);

#endif
