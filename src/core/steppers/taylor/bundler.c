#include "bundler.h"

#include <stdlib.h>
#include <string.h>

/* A weight node times a series. */
typedef scaled term;

typedef enum { ADJACENT, SHARED, SCATTERED } term_kind;

int *extend_list(arena *memory, int **list, int *count, int *capacity,
                 int more) {
  if (*count + more > *capacity) {
    *capacity = 2 * *count + more;
    *list = arena_grow(memory, *list, (size_t)*count, (size_t)*capacity,
                       sizeof(int));
  }
  *count += more;
  return *list + *count - more;
}

int *more_weights(bundler *b, int count) {
  tape *singles = &b->made->singles;
  return extend_list(b->memory, &singles->weight_nodes, &singles->n_weights,
                     &b->weight_capacity, count);
}

static int *more_sources(bundler *b, int count) {
  return extend_list(b->memory, &b->made->sources, &b->n_sources,
                     &b->source_capacity, count);
}

static int series_in(const bundler *b, const sum_rows *sums, int row, int j) {
  return row < sums->n_rows && j < sums->sizes[row]
             ? sums->series[row][(ptrdiff_t)j * sums->spacing]
             : b->zero;
}

/* A weight of 0 would not hide a neighbour's NaN, so a row that lacks the term
 * reads zeros. Lanes beyond the last row may read anything. */
static term_kind kind_of(const bundler *b, const sum_rows *sums, int j) {
  const int first = series_in(b, sums, 0, j);
  bool is_adjacent = true, is_shared = true;
  for (int row = 1; row < sums->n_rows; row++) {
    const int series = series_in(b, sums, row, j);
    is_adjacent &= series == first + row;
    is_shared &= series == first;
  }
  return is_shared ? SHARED : is_adjacent ? ADJACENT : SCATTERED;
}

bundle sum_bundle(bundler *b, bundle_code code, int out, const sum_rows *sums) {
  const int width = b->width;
  int n_terms = 0, counts[SCATTERED + 1] = {0};
  for (int row = 0; row < sums->n_rows; row++)
    n_terms = sums->sizes[row] > n_terms ? sums->sizes[row] : n_terms;
  for (int j = 0; j < n_terms; j++)
    counts[kind_of(b, sums, j)]++;
  bundle made = {.code = code,
                 .out = out,
                 .a = b->made->singles.n_weights / width,
                 .b = b->n_sources,
                 .n_adjacent = counts[ADJACENT],
                 .n_shared = counts[SHARED],
                 .n_scattered = counts[SCATTERED]};
  if (code == BUNDLE_SUMS && made.n_adjacent == n_terms &&
      n_terms <= MOST_PLAIN_TERMS)
    made.shape = n_terms;
  const int n_plain = made.n_adjacent + made.n_shared;
  int *weights = more_weights(b, (1 + n_terms) * width);
  int *sources = more_sources(b, n_plain + made.n_scattered * width);
  memcpy(weights, sums->offsets, (size_t)width * sizeof(int));
  int places[] = {0, made.n_adjacent, n_plain};
  for (int j = 0; j < n_terms; j++) {
    const term_kind kind =
        counts[SHARED] == n_terms ? SHARED : kind_of(b, sums, j);
    const int position = places[kind]++;
    for (int row = 0; row < width; row++)
      weights[(1 + position) * width + row] =
          j < sums->sizes[row]
              ? sums->weights[row][(ptrdiff_t)j * sums->spacing]
              : 0;
    if (kind != SCATTERED)
      sources[position] = series_in(b, sums, 0, j);
    for (int row = 0; kind == SCATTERED && row < width; row++)
      sources[n_plain + (position - n_plain) * width + row] =
          series_in(b, sums, row, j);
  }
  return made;
}

void add_bundle(const bundler *b, bundle next) {
  b->made->program[b->made->n_bundles++] = next;
}

sum_rows rows_of(const tape *t, const instruction *sums, int count) {
  sum_rows rows = {.n_rows = count, .spacing = 1};
  for (int row = 0; row < count; row++) {
    rows.offsets[row] = t->weight_nodes[sums[row].a];
    rows.sizes[row] = sums[row].b;
    rows.weights[row] = t->weight_nodes + sums[row].a + 1;
    rows.series[row] = t->term_series + sums[row].a + 1;
  }
  return rows;
}

bool lies_side_by_side(const bundler *b, const sum_rows *terms) {
  return terms->n_rows == 1 || kind_of(b, terms, 0) == ADJACENT;
}

static int by_series(const void *left, const void *right) {
  const term *x = left, *y = right;
  return x->series != y->series ? x->series - y->series : x->weight - y->weight;
}

/* In order of series, sum(S + I + R) reads whole registers. */
void add_total(bundler *b, const instruction *sum, int out) {
  const tape *t = b->tape;
  const int count = sum->b, width = b->width;
  term *terms = NEW(b->memory, term, count);
  bool is_sorted = true;
  for (int j = 0; j < count; j++) {
    terms[j] =
        (term){t->weight_nodes[sum->a + 1 + j], t->term_series[sum->a + 1 + j]};
    is_sorted &= j == 0 || terms[j - 1].series <= terms[j].series;
  }
  if (!is_sorted)
    qsort(terms, (size_t)count, sizeof(term), by_series);
  int *weights = NEW(b->memory, int, 2 * count), *series = weights + count;
  for (int j = 0; j < count; j++) {
    weights[j] = terms[j].weight;
    series[j] = terms[j].series;
  }
  sum_rows rows = {
      .n_rows = width, .spacing = width, .offsets = {t->weight_nodes[sum->a]}};
  for (int row = 0; row < width; row++) {
    rows.sizes[row] = (count - row + width - 1) / width;
    rows.weights[row] = weights + row;
    rows.series[row] = series + row;
  }
  add_bundle(b, sum_bundle(b, BUNDLE_TOTAL, out, &rows));
}
