#include "convolve.h"

/* Multiples of the tolerance: for a bound on an error that is far smaller in
 * truth, and for what is left out altogether. */
static const double LOOSE_BOUND = 100, NEGLIGIBLE = 0.01;

static bool has_derivatives(const convolution *c) {
  return c->adjoint != 0 || c->record->system->n_directions > 0;
}

/* The other blocks of `numbers` lie `stride` apart. */
static inline void add_blocks(const convolution *c, const double *weights,
                              double *numbers, int count, ptrdiff_t stride) {
  for (int d = 1; d <= c->record->system->n_directions; d++)
    c->sums[d] += inner_product(weights, numbers + d * stride, count);
  if (c->adjoint != 0)
    add_multiple(numbers + stride, c->adjoint, weights, count);
}

/* `value` is what the first block adds. */
static inline void add_weighted(convolution *c, double value,
                                const double *weights, double *numbers,
                                int count, ptrdiff_t stride) {
  c->sums[0] += value;
  c->size += fabs(value);
  add_blocks(c, weights, numbers, count, stride);
  for (int q = 1; c->slopes && q < WITH_SLOPES; q++)
    c->slopes[q - 1] += inner_product(weights + q * stride, numbers, count);
}

static void add_steps(convolution *c, int leaf) {
  const stream_record *r = c->record;
  const double left = r->edges[leaf], right = r->edges[leaf + 1];
  for (int i = r->first_steps[leaf]; i < r->n_steps && r->steps[i].time < right;
       i++) {
    const past_step *s = &r->steps[i];
    const double from = fmax(left, s->time), to = fmin(right, s->end);
    const step_part part = {(from - s->time) / s->unit,
                            (to - s->time) / s->unit, s->unit, s->degree};
    double weights[WITH_SLOPES * STEP_TERMS];
    const double near = c->time - to;
    part_weights(&c->store->density,
                 &(view){near, (c->time - from) - near, c->window}, &part,
                 weights);
    if (s->time < left || !s->follows_break)
      weights[0] = 0;
    double *terms = step_terms(r, c->which, i);
    add_weighted(c, inner_product(weights, terms, s->degree + 1), weights,
                 terms, s->degree + 1, STEP_TERMS);
  }
}

static inline void add_cell_derivatives(const convolution *c,
                                        const cell_weights *w, int cell) {
  const stream_record *r = c->record;
  const int n = r->n_terms;
  double *terms = cell_terms(r, c->which, cell);
  for (ptrdiff_t d = 1; d <= r->system->n_directions; d++)
    c->sums[d] += cell_product(w->weights, terms + d * CELL_TERMS, n);
  if (c->adjoint != 0)
    add_to_cell(terms + CELL_TERMS, c->adjoint, w->weights, n);
  for (ptrdiff_t q = 1; c->slopes && q < WITH_SLOPES; q++)
    c->slopes[q - 1] += cell_product(w->weights + q * CELL_TERMS, terms, n);
}

static inline void note_cell(const convolution *c, const cell_weights *w,
                             int cell) {
  cell_list *list = c->list;
  if (list && list->count++ < MOST_TAKEN) {
    list->taken[list->count - 1].cell = cell;
    list->taken[list->count - 1].entry = (int)(w - c->store->entries);
  }
}

static void drop_list(const convolution *c) {
  if (c->list)
    c->list->count = MOST_TAKEN + 1;
}

/* False if the cell is too coarse. */
static bool add_whole_cell(convolution *c, int level, int index) {
  const stream_record *r = c->record;
  const int cell = r->first_cells[level] + index;
  const double left = r->edges[index << level];
  const double right = r->edges[(index + 1) << level];
  const double mass = r->streams[c->which].masses[cell];
  if (mass == 0 && !has_derivatives(c)) {
    drop_list(c);
    return true;
  }
  if (right > c->time)
    return false;
  cell_weights *w = hinted_weights(
      c->store, &(view){c->time - right, right - left, c->window},
      8 * (unsigned)(c->n_leaves - ((index + 1) << level)) + (unsigned)level);
  /* A stream of 0 may still have tangents, of no known size. Its weights are
   * held to their average since the start. */
  const double amount = mass == 0 ? 1 : mass;
  const double known =
      mass == 0 ? (c->window > 0 ? c->window : 1) / (c->time - r->edges[0])
      : c->size > c->least_size ? c->size
                                : c->least_size;
  if (w->bound * amount <= NEGLIGIBLE * c->tolerance * known)
    return true;
  if (!w->is_ready)
    complete_weights(c->store, w);
  const int n = r->n_terms;
  double *terms = cell_terms(r, c->which, cell);
  const double value = cell_product(w->weights, terms, n);
  const double allowed = c->tolerance * (known + fabs(value));
  const bool serves =
      w->roughness * amount <= LOOSE_BOUND * allowed ||
      (level == 0 && !r->is_broken[index] &&
       w->roughness * (fabs(terms[n - 1]) + fabs(terms[n - 2])) <= allowed);
  if (!serves && isfinite(allowed))
    return false;
  c->sums[0] += value;
  c->size += fabs(value);
  if (has_derivatives(c))
    add_cell_derivatives(c, w, cell);
  else
    note_cell(c, w, cell);
  return true;
}

static void add_cell(convolution *c, int level, int index) {
  if (add_whole_cell(c, level, index))
    return;
  if (level == 0) {
    drop_list(c);
    add_steps(c, index);
    return;
  }
  add_cell(c, level - 1, 2 * index + 1);
  add_cell(c, level - 1, 2 * index);
}

void convolve_density(convolution *c) {
  cell_list *list = c->list;
  if (list && c->adjoint == 0) {
    list->count = 0;
    list->era = c->store->era;
  } else if (list && list->count <= MOST_TAKEN && list->era == c->store->era) {
    for (int i = 0; i < list->count; i++)
      add_cell_derivatives(c, &c->store->entries[list->taken[i].entry],
                           list->taken[i].cell);
    return;
  }
  for (int end = c->n_leaves; end > 0;) {
    const int gap = c->n_leaves - end - (c->window > 0);
    int level = 0;
    while ((end >> level) % 2 == 0 && gap >> 1 >= 1 << level)
      level++;
    add_cell(c, level, (end >> level) - 1);
    end -= 1 << level;
  }
}

/* `shape` weighs the `terms` for a chance of 1. */
static inline void add_delay(convolution *c, int delay, double *shape,
                             double *terms, int count, ptrdiff_t stride) {
  const double value = inner_product(shape, terms, count);
  c->sums[0] += c->chances[delay] * value;
  if (c->slopes)
    c->slopes[delay] += value;
  if (!has_derivatives(c))
    return;
  for (int k = 0; k < count; k++)
    shape[k] *= c->chances[delay];
  add_blocks(c, shape, terms, count, stride);
}

static void add_past_value(convolution *c, int delay) {
  const stream_record *r = c->record;
  const double time = c->time - delay;
  const double rounding = 4 * shortest_step(fabs(c->time) + delay);
  const int index = step_reaching(r, time - rounding);
  if (time < r->edges[0] - rounding || index == r->n_steps)
    return;
  const past_step *s = &r->steps[index];
  const double at = (fmin(fmax(time, s->time), s->end) - s->time) / s->unit;
  double shape[STEP_TERMS] = {0}, power = 1 / s->unit;
  for (int k = 1; k <= s->degree; k++) {
    shape[k] = k * power;
    power *= at;
  }
  add_delay(c, delay, shape, step_terms(r, c->which, index), s->degree + 1,
            STEP_TERMS);
}

static void add_past_total(convolution *c, int delay) {
  const stream_record *r = c->record;
  const double to = c->time - delay, from = to - c->window;
  /* With daily rows, the delayed window is a leaf. */
  const int leaf = c->n_leaves - 1 - delay;
  if (leaf >= 0 && r->edges[leaf] == from && r->edges[leaf + 1] == to) {
    add_delay(c, delay, (double[]){1, 1}, cell_terms(r, c->which, leaf), 2,
              CELL_TERMS);
    return;
  }
  for (int i = step_reaching(r, from); i < r->n_steps && r->steps[i].time < to;
       i++) {
    const past_step *s = &r->steps[i];
    const double first = (fmax(from, s->time) - s->time) / s->unit;
    const double last = (fmin(to, s->end) - s->time) / s->unit;
    double shape[STEP_TERMS], low = 1, high = 1;
    shape[0] = s->follows_break && s->time >= from;
    for (int k = 1; k <= s->degree; k++) {
      low *= first;
      high *= last;
      shape[k] = high - low;
    }
    add_delay(c, delay, shape, step_terms(r, c->which, i), s->degree + 1,
              STEP_TERMS);
  }
}

void convolve_chances(convolution *c, int count) {
  for (int delay = 0; delay < count; delay++) {
    if (c->window > 0)
      add_past_total(c, delay);
    else if (delay > 0)
      add_past_value(c, delay);
  }
}
