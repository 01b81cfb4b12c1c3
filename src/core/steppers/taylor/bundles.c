#include "bundles.h"

#include <string.h>

#include "bundle_gain.h"
#include "bundler.h"
#include "levels.h"

static int new_register(bundler *b) {
  b->tape->n_series += b->width;
  return b->tape->n_series - b->width;
}

/* A product reads every coefficient of its operands. So those that do not lie
 * side by side are copied, each as it is made, to series that do. */
static int lined_up(bundler *b, const int *series, int count) {
  sum_rows rows = {.n_rows = count, .spacing = 1};
  bool is_copied = b->copy > 0;
  for (int row = 0; row < count; row++) {
    rows.sizes[row] = 1;
    rows.weights[row] = &b->one;
    rows.series[row] = series + row;
    is_copied &= b->copied[row] == series[row];
  }
  if (lies_side_by_side(b, &rows))
    return series[0];
  if (!is_copied) {
    b->copy = new_register(b);
    for (int row = 0; row < b->width; row++)
      b->copied[row] = row < count ? series[row] : b->zero;
    add_bundle(b, sum_bundle(b, BUNDLE_SUMS, b->copy, &rows));
  }
  return b->copy;
}

static void add_convolutions(bundler *b, const parcel *p) {
  const instruction *in = b->tape->program + p->first;
  int left[WIDEST_BUNDLE] = {0}, right[WIDEST_BUNDLE] = {0};
  for (int row = 0; row < p->count; row++) {
    left[row] = in[row].a;
    right[row] = in[row].b;
  }
  bundle made = {.code = p->code, .out = in->out};
  made.a = lined_up(b, left, p->count);
  made.b = lined_up(b, right, p->count);
  add_bundle(b, made);
}

/* The first of an instruction's weights, and how many it has. */
static int *own_weights(instruction *in, int *count) {
  *count = in->code == TAPE_SUM
               ? 1 + in->b
               : in->code == TAPE_POWER || in->code == TAPE_SELECT;
  return in->code == TAPE_SUM ? &in->a : &in->c;
}

static void copy_singles(bundler *b, parcel_list parcels) {
  const tape *t = b->tape;
  tape *singles = &b->made->singles;
  singles->program = NEW(b->memory, instruction, t->n_instructions);
  int n_terms = 0, capacity = 0;
  for (const parcel *p = parcels.items; p < parcels.items + parcels.count; p++)
    for (int i = 0; p->code == BUNDLE_SINGLES && i < p->count; i++) {
      instruction *in = &singles->program[singles->n_instructions++];
      *in = t->program[p->first + i];
      int count, *first = own_weights(in, &count);
      if (count == 0)
        continue;
      const size_t bytes = (size_t)count * sizeof(int);
      memcpy(more_weights(b, count), t->weight_nodes + *first, bytes);
      memcpy(extend_list(b->memory, &singles->term_series, &n_terms, &capacity,
                         count),
             t->term_series + *first, bytes);
      *first = n_terms - count;
    }
  while (singles->n_weights % b->width != 0)
    *more_weights(b, 1) = 0;
}

static void bundle_program(bundler *b, parcel_list parcels) {
  int n_singles = 0;
  for (const parcel *p = parcels.items; p < parcels.items + parcels.count;
       p++) {
    const instruction *in = b->tape->program + p->first;
    if (p->code == BUNDLE_SINGLES) {
      add_bundle(b, (bundle){.code = p->code, .a = n_singles, .b = p->count});
      n_singles += p->count;
    } else if (p->code == BUNDLE_TOTAL) {
      add_total(b, in, in->out);
    } else if (p->code == BUNDLE_SUMS) {
      const sum_rows rows = rows_of(b->tape, in, p->count);
      add_bundle(b, sum_bundle(b, p->code, in->out, &rows));
    } else {
      add_convolutions(b, p);
    }
  }
}

/* A few long rates among short ones, as that of a total incidence, are added up
 * beforehand, so that their neighbours need no padding. */
static bundle bundle_rates(bundler *b, int first) {
  const instruction *rates = b->tape->rates + first;
  sum_rows rows = rows_of(b->tape, rates, b->width);
  int n_long = 0, totals[WIDEST_BUNDLE];
  for (int row = 0; row < b->width; row++)
    n_long += suits_totals(1, rates[row].b, b->width);
  if (n_long == 0 || 2 * n_long > b->width)
    return sum_bundle(b, BUNDLE_SUMS, first, &rows);
  const int spare = new_register(b);
  for (int row = 0; row < b->width; row++) {
    if (!suits_totals(1, rates[row].b, b->width))
      continue;
    totals[row] = spare + row;
    add_total(b, &rates[row], totals[row]);
    rows.offsets[row] = 0;
    rows.sizes[row] = 1;
    rows.weights[row] = &b->one;
    rows.series[row] = &totals[row];
  }
  return sum_bundle(b, BUNDLE_SUMS, first, &rows);
}

static void count_alike(bundle *all, int count) {
  for (int i = count - 1; i >= 0; i--) {
    const bool goes_on = i + 1 < count && all[i + 1].code == all[i].code &&
                         all[i + 1].shape == all[i].shape;
    all[i].n_alike = goes_on ? all[i + 1].n_alike + 1 : 1;
  }
}

/* The rates may go in any order, so they go by shape. */
static void add_rates(bundler *b) {
  const int n = b->tape->system->n_states, width = b->width;
  const int count = (n + width - 1) / width;
  bundle *by_state = NEW(b->memory, bundle, count);
  for (int i = 0; i < count; i++)
    by_state[i] = bundle_rates(b, register_start(i * width, n, width));
  b->made->rates = NEW(b->memory, bundle, count);
  for (int shape = MOST_PLAIN_TERMS; shape >= 0; shape--)
    for (int i = 0; i < count; i++)
      if (by_state[i].shape == shape)
        b->made->rates[b->made->n_rates++] = by_state[i];
}

const bundled_tape *bundle_tape(lowering *l, int width) {
  tape *t = l->tape;
  const int n = t->system->n_states;
  const parcel_list parcels = sort_into_parcels(t, width);
  bundler b = {.tape = t,
               .made = NEW(l->graph->memory, bundled_tape, 1),
               .memory = l->graph->memory,
               .width = width,
               .one = l->one,
               .weight_capacity = t->n_weights + t->n_weights / 8 + 256};
  b.zero = new_register(&b);
  int n_long = 0;
  for (int i = 0; i < n; i++)
    n_long += suits_totals(1, t->rates[i].b, width);
  /* A parcel may need two copies, and the last rates come twice. */
  b.made->program = NEW(b.memory, bundle, 3 * parcels.count + n_long + width);
  b.made->width = width;
  b.source_capacity = n;
  b.made->sources = UNSET(b.memory, int, b.source_capacity);
  b.made->singles.weight_nodes = UNSET(b.memory, int, b.weight_capacity);
  copy_singles(&b, parcels);
  bundle_program(&b, parcels);
  add_rates(&b);
  count_alike(b.made->program, b.made->n_bundles);
  count_alike(b.made->rates, b.made->n_rates);
  b.made->gain = gain_of_bundles(t, b.made);
  return b.made;
}
