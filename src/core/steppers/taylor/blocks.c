#include "blocks.h"

#include <string.h>

static bool shares_series(const tape *t, const instruction *x,
                          const instruction *y) {
  return y->code == TAPE_SUM && y->b == x->b &&
         !memcmp(t->term_series + x->a + 1, t->term_series + y->a + 1,
                 (size_t)x->b * sizeof(int));
}

/* Whether `next` can be computed alongside `first` and those between them. */
static bool joins_block(const tape *t, const instruction *first,
                        const instruction *next) {
  if (next->out - first->out != next - first)
    return false;
  if (first->code == TAPE_SUM)
    return first->b >= 4 && shares_series(t, first, next);
  return first->code == TAPE_PRODUCT && next->code == TAPE_PRODUCT &&
         next->a - first->a == next - first &&
         next->b - first->b == next - first && next->b < first->out;
}

/* A second copy of the weights, by term and then row, suits vector registers.
 */
static int interleave_weights(lowering *l, const instruction *rows,
                              int n_terms) {
  const int first = l->tape->n_weights;
  for (int j = 1; j <= n_terms; j++)
    for (int row = 0; row < BLOCK; row++)
      add_weight(l, l->tape->weight_nodes[rows[row].a + j], 0);
  return first;
}

static bool is_pair(const instruction *rate) {
  return rate->b == 1 || rate->b == 2;
}

static rate_pair pair_of(const tape *t, const instruction *rate) {
  const int *series = t->term_series + rate->a + 1;
  return (rate_pair){rate->out, series[0], series[1], rate->a + 1};
}

static bool starts_pair_block(const tape *t, int first) {
  if (first + BLOCK > t->system->n_states)
    return false;
  for (int row = 0; row < BLOCK; row++) {
    if (!is_pair(&t->rates[first + row]))
      return false;
    const rate_pair lead = pair_of(t, &t->rates[first]),
                    next = pair_of(t, &t->rates[first + row]);
    if (next.a != lead.a + row || next.b != lead.b + row)
      return false;
  }
  return true;
}

static void sort_rates(lowering *l) {
  tape *t = l->tape;
  arena *memory = l->graph->memory;
  const int n = t->system->n_states;
  t->pairs = NEW(memory, rate_pair, n);
  t->longer = NEW(memory, instruction, n);
  bool *in_block = NEW(memory, bool, n);
  for (int i = 0; i < n; i++) {
    if (in_block[i] || !starts_pair_block(t, i))
      continue;
    t->pairs[t->n_pairs] = pair_of(t, &t->rates[i]);
    t->pairs[t->n_pairs++].weight = interleave_weights(l, t->rates + i, 2);
    memset(in_block + i, true, BLOCK);
  }
  t->n_pair_blocks = t->n_pairs;
  for (int i = 0; i < n; i++) {
    if (!is_pair(&t->rates[i]))
      t->longer[t->n_longer++] = t->rates[i];
    else if (!in_block[i])
      t->pairs[t->n_pairs++] = pair_of(t, &t->rates[i]);
  }
}

void mark_blocks(lowering *l) {
  tape *t = l->tape;
  sort_rates(l);
  for (int i = 0; i + BLOCK <= t->n_instructions; i++) {
    instruction *first = &t->program[i];
    int size = 1;
    while (size < BLOCK && joins_block(t, first, first + size))
      size++;
    if (size == BLOCK) {
      if (first->code == TAPE_SUM)
        first->c = interleave_weights(l, first, first->b);
      first->code = first->code == TAPE_SUM ? TAPE_SUMS : TAPE_PRODUCTS;
      i += BLOCK - 1;
    }
  }
}
