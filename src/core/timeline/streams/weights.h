/* What each of the numbers that describe a stretch of a stream adds to a row.
 */
#ifndef EPI_WEIGHTS_H
#define EPI_WEIGHTS_H

#include "../../base/polynomial.h"
#include "density.h"

enum { STEP_TERMS = MAX_ADAPTIVE_ORDER + 1 };

/* A stretch, as a row sees it. */
typedef struct {
  double near, width; /* it ends `near` before the row's time */
  double window;      /* the row's own length; 0 for a value at one time */
} view;

/* Part of a step, from `first` to `last` in the step's own variable. */
typedef struct {
  double first, last, unit;
  int degree;
} step_part;

/* `weights` has STEP_TERMS for each of WITH_SLOPES. The first is for a point
 * mass at the left edge, and the rest for the coefficients of a total. */
void part_weights(const delay_density *f, const view *seen,
                  const step_part *part, double *weights);

typedef struct {
  view seen;
  double bound; /* on what a unit of the stream adds */
  bool is_ready;
  double roughness; /* the size of the last weights: what a cell leaves out */
  double weights[WITH_SLOPES * CELL_TERMS];
} cell_weights;

/* Evenly spaced rows see the same few views again and again, and so do runs
 * with the same density. */
typedef struct {
  delay_density density;
  cell_weights *entries;
  int *buckets; /* entries, from 1 */
  int count, capacity;
} weight_store;

weight_store *weight_store_new(arena *memory, int n_rows);

/* False if the parameters are out of range. */
bool store_density(weight_store *store, density_kind kind, double first,
                   double second);

/* It holds until the next call. At first only its bound is known. */
cell_weights *find_weights(weight_store *store, const view *seen);
void complete_weights(const weight_store *store, cell_weights *entry);

#endif
