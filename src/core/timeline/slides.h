/* When a run begins and ceases to slide along a switch (model/sliding.h). */
#ifndef EPI_SLIDES_H
#define EPI_SLIDES_H

#include "switches.h"

typedef struct {
  const slide_site *site; /* on which it slides now, or NULL */
  double since;
  /* By switch: did it reach its own threshold as the slide began? */
  bool *suspects;
  bool has_suspects;
  /* The slides that lasted, and the first of them. */
  int count, first_origin;
  double first_start, first_end;
} slider;

/* After switch `index` has left `old_mode`: slides there if both modes push
 * towards it, and says so. A second slide at once is left to chatter. */
bool slides_try(slider *slides, switchboard *board, instance *x, int index,
                double old_mode);

/* After any jump: ends a slide that cannot go on. */
void slides_review(slider *slides, switchboard *board, instance *x);

/* A second switch that stays on its threshold through a slide is the same one
 * written in another way, and rounding would pick its mode. The first function
 * is for the step that ends as a slide begins. The second, for later steps,
 * ends the run if there is such a switch. */
void slides_suspect(slider *slides, const switchboard *board, instance *x,
                    const step *s);
void slides_check(slider *slides, const switchboard *board, instance *x,
                  const step_goal *goal);

/* Counts a slide that ends now. */
void slides_close(slider *slides, double time);

#endif
