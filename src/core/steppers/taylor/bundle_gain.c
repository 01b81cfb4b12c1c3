#include "bundle_gain.h"

/* Rough costs for one order, in processor cycles. A state's is that of the work
 * on its polynomial, and a long sum's terms are cheaper, in blocks. */
static const double SUM = 1.5, TERM = 0.8, TERM_IN_BLOCK = 0.4, CONVOLUTION = 9,
                    STATE = 1.2;
static const double WIDE_SUM = 4, WIDE_TERM = 1, SCATTERED_LANE = 0.9,
                    CHANGE_OF_KERNEL = 15;

static double scalar_cost(const instruction *all, int count) {
  double cost = 0;
  for (const instruction *in = all; in < all + count; in++)
    cost += in->code != TAPE_SUM
                ? CONVOLUTION
                : SUM + in->b * (in->b > 2 * BLOCK ? TERM_IN_BLOCK : TERM);
  return cost;
}

static double wide_cost(const bundle *all, int count, int width) {
  double cost = 0;
  for (const bundle *x = all; x < all + count; x++)
    cost += x->code == BUNDLE_SINGLES ? CHANGE_OF_KERNEL
            : x->code == BUNDLE_PRODUCTS || x->code == BUNDLE_QUOTIENTS
                ? CONVOLUTION
                : WIDE_SUM + WIDE_TERM * (x->n_adjacent + x->n_shared) +
                      SCATTERED_LANE * width * x->n_scattered;
  return cost;
}

double gain_of_bundles(const tape *t, const bundled_tape *bundled) {
  const int n = t->system->n_states, width = bundled->width;
  const tape *singles = &bundled->singles;
  return (scalar_cost(t->program, t->n_instructions) +
          scalar_cost(t->rates, n) + STATE * n) /
         (scalar_cost(singles->program, singles->n_instructions) +
          wide_cost(bundled->program, bundled->n_bundles, width) +
          wide_cost(bundled->rates, bundled->n_rates, width) +
          STATE * n / width);
}
