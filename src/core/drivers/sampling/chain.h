/* One Markov chain: its start, its warm-up and its draws. The caller finds the
 * log density and the gradient at `point`, and hands them to chain_take(),
 * until the chain is over. */
#ifndef EPI_CHAIN_H
#define EPI_CHAIN_H

#include "nuts.h"
#include "redraw.h"
#include "tuning.h"

typedef struct {
  int size, warmup, draws;
  double acceptance;
  const double *factor; /* of a first guess at the covariance, by row */
  uint64_t seed;
} chain_plan;

typedef enum {
  CHAIN_AT_CENTRE,
  CHAIN_SCATTERING, /* looking for a start away from the centre */
  CHAIN_RESUMING,   /* its metric has changed */
  CHAIN_MOVING,
  CHAIN_REDRAWING, /* after each path that follows the warm-up */
  CHAIN_FINISHED,
  CHAIN_FAILED /* there is no density at the centre */
} chain_phase;

typedef struct {
  const chain_plan *plan;
  chain_phase phase;
  random_stream random;
  nuts sampler;
  metric metric;
  redraw redraw;
  step_tuner tuner;
  double centre_density, spread;
  double *point;
  int iteration;
  /* Results, after the warm-up: a point for each draw, how the paths ended, and
   * how many gradients they took. */
  double *draws;
  int endings[ENDING_COUNT];
  double gradients;
} chain;

/* `number` chooses its random stream. It fills `draws`. */
chain *chain_new(arena *memory, const chain_plan *plan, int number,
                 const double *centre, double *draws);

static inline bool chain_is_over(const chain *c) {
  return c->phase >= CHAIN_FINISHED;
}

/* A log density that is not finite rejects the point. */
void chain_take(chain *c, double log_density, const double *gradient);

#endif
