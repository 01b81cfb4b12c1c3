/* When a run begins and ceases to slide along a switch (model/sliding.h). */
#ifndef EPI_SLIDES_H
#define EPI_SLIDES_H

#include "switches.h"

typedef struct {
  const slide_site *site; /* on which it slides now, or NULL */
  double since;
  /* The slides that lasted, and the first of them. */
  int count, first_origin;
  double first_start, first_end;
} slider;

/* After switch `index` has left `old_mode`: slides there if both modes push
 * towards it. A second slide at once is left to chatter. */
void slides_try(slider *slides, switchboard *board, instance *x, int index,
                double old_mode);

/* After any jump: ends a slide that cannot go on. */
void slides_review(slider *slides, switchboard *board, instance *x);

/* Counts a slide that ends now. */
void slides_close(slider *slides, double time);

#endif
