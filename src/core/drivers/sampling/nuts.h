/* The no-U-turn sampler (Hoffman and Gelman 2014), with multinomial draws and
 * the generalised criterion (Betancourt 2017, arXiv:1701.02434), for a unit
 * metric. It never calls the density: it names the point that it needs next, so
 * a chain can pause after any leapfrog step. In place of recursion, subtrees
 * wait on a stack and merge as the digits of a binary counter carry. */
#ifndef EPI_NUTS_H
#define EPI_NUTS_H

#include <stdbool.h>

#include "../../base/arena.h"
#include "../../base/random.h"

enum { MAX_TREE_DEPTH = 10 };

typedef struct {
  double *position, *gradient;
  double log_density;
} location;

location location_new(arena *memory, int size);

typedef struct {
  int depth;
  double log_weight;
  double *momentum_sum, *first_momentum, *last_momentum;
  location chosen;
} subtree;

typedef struct {
  location at;
  double *momentum;
} path_end;

typedef enum {
  ENDING_NONE,
  ENDING_TURNED,
  ENDING_TOO_DEEP,
  ENDING_DIVERGED,
  ENDING_REJECTED, /* it met a point that has no density */
  ENDING_COUNT
} ending;

typedef struct {
  int size;
  random_stream *random;
  double step, start_energy;
  path_end ends[2]; /* back and forth in time */
  int side;
  subtree stack[MAX_TREE_DEPTH + 1]; /* the whole path is at the bottom */
  int top;
  int leapfrogs;
  double acceptance_sum;
} nuts;

nuts nuts_new(arena *memory, int size, random_stream *random);

/* The chain's present draw. The caller sets it before the first path. */
static inline location *nuts_draw(nuts *n) { return &n->stack[0].chosen; }

/* The caller fills in its log density and gradient before nuts_advance(). */
static inline location *nuts_trial(nuts *n) { return &n->ends[n->side].at; }

/* Starts a path from the present draw. */
void nuts_begin(nuts *n, double step);

/* ENDING_NONE while there is another trial. Otherwise there is a new draw. */
ending nuts_advance(nuts *n);

#endif
