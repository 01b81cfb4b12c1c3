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

enum { HINT_COUNT = 2048 };

/* Evenly spaced rows see the same few views again and again, and so do runs
 * with the same density. */
typedef struct {
  delay_density density;
  cell_weights *entries;
  int *buckets; /* entries, from 1 */
  int count, capacity;
  unsigned era;          /* it changes when the entries are forgotten */
  int n_terms;           /* of a cell */
  int hints[HINT_COUNT]; /* entries that were found before, to be checked */
} weight_store;

weight_store *weight_store_new(arena *memory, int n_rows, int n_terms);

/* False if the parameters are out of range. */
bool store_density(weight_store *store, density_kind kind, double first,
                   double second);

/* It holds until the next call. At first only its bound is known. */
cell_weights *find_weights(weight_store *store, const view *seen);

/* The same, but sooner if the `hint` last came with this view. */
static inline cell_weights *hinted_weights(weight_store *store,
                                           const view *seen, unsigned hint) {
  int *index = &store->hints[hint % HINT_COUNT];
  cell_weights *entry = &store->entries[*index];
  if (*index < store->count && entry->seen.near == seen->near &&
      entry->seen.width == seen->width && entry->seen.window == seen->window)
    return entry;
  entry = find_weights(store, seen);
  *index = (int)(entry - store->entries);
  return entry;
}

void complete_weights(const weight_store *store, cell_weights *entry);

#endif
