/* An independence Metropolis move (Tierney 1994, Annals of Statistics 22): a
 * fresh point from the normal density that the warm-up fitted. For one more
 * density, it breaks most of the link between draws where that fit is good.
 * Where it is poor the point is refused, and the chain is as it was. */
#ifndef EPI_REDRAW_H
#define EPI_REDRAW_H

#include "nuts.h"

typedef struct {
  int size;
  random_stream *random;
  const double *centre; /* a position; about it the metric is the unit one */
  location trial;       /* the caller fills in its density and gradient */
} redraw;

redraw redraw_new(arena *memory, int size, const double *centre,
                  random_stream *random);

void redraw_propose(redraw *r);

/* Replaces `draw` by the trial, if that is accepted. */
void redraw_decide(redraw *r, location *draw);

#endif
