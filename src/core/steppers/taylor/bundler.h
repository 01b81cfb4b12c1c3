/* Writes sums as bundles, with their weights and sources. */
#ifndef EPI_BUNDLER_H
#define EPI_BUNDLER_H

#include "bundle_form.h"
#include "lowering.h"

typedef struct {
  tape *tape;
  bundled_tape *made;
  arena *memory;
  int width, one;
  int zero; /* a series that nothing writes, which pads the shorter sums */
  int n_sources, source_capacity, weight_capacity;
  int copied[WIDEST_BUNDLE], copy; /* the last operands that were lined up */
} bundler;

/* Sums side by side. Term j of a row is `spacing` * j entries after its first.
 */
typedef struct {
  int n_rows, spacing;
  int offsets[WIDEST_BUNDLE], sizes[WIDEST_BUNDLE];
  const int *weights[WIDEST_BUNDLE], *series[WIDEST_BUNDLE];
} sum_rows;

/* Room for `more` at the end of a list, which it returns. */
int *extend_list(arena *memory, int **list, int *count, int *capacity,
                 int more);

/* The same, for the nodes of the kernel's weights. */
int *more_weights(bundler *b, int count);

sum_rows rows_of(const tape *t, const instruction *sums, int count);

/* Whether the rows' first terms can be read as one register. */
bool lies_side_by_side(const bundler *b, const sum_rows *terms);

bundle sum_bundle(bundler *b, bundle_code code, int out, const sum_rows *sums);

void add_bundle(const bundler *b, bundle next);

/* Adds a bundle that deals one long sum out to the lanes. */
void add_total(bundler *b, const instruction *sum, int out);

#endif
