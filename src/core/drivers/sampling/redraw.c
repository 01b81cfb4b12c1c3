#include "redraw.h"

/* A proposal that is too narrow loses more than one that is too wide. */
static const double SPREAD = 1.1;

redraw redraw_new(arena *memory, int size, const double *centre,
                  random_stream *random) {
  return (redraw){size, random, centre, location_new(memory, size)};
}

void redraw_propose(redraw *r) {
  for (int i = 0; i < r->size; i++)
    r->trial.position[i] = r->centre[i] + SPREAD * random_normal(r->random);
}

/* The log of the target's density over the proposal's. */
static double log_weight(const redraw *r, const location *at) {
  double squares = 0;
  for (int i = 0; i < r->size; i++) {
    const double gap = (at->position[i] - r->centre[i]) / SPREAD;
    squares += gap * gap;
  }
  return at->log_density + squares / 2;
}

void redraw_decide(redraw *r, location *draw) {
  const double gain = log_weight(r, &r->trial) - log_weight(r, draw);
  if (isfinite(gain) && random_uniform(r->random) < exp(gain)) {
    const location replaced = *draw;
    *draw = r->trial;
    r->trial = replaced;
  }
}
