#include "weights.h"

#include <math.h>

/* A derivative may be this much less accurate than a value. */
static const double SLOPE_SHARE = 0.1;

enum { LEAST_ENTRIES = 64, MOST_ENTRIES = 4096 };

/* The stream's total is a sum of basis functions, of a variable that goes from
 * `first` to `last` across the stretch. */
typedef struct {
  const view *seen;
  double first, last, pace;
  int count, stride;
  /* Functions 1 to `count`, or their slopes. */
  void (*basis)(const samples *at, int count, bool as_slopes, samples *values);
  bool sees_edge; /* the delays at hand bring the left edge into the window */
  double *weights;
} weighing;

static void powers(const samples *at, int count, bool as_slopes,
                   samples *values) {
  samples power;
  for (int i = 0; i < GAUSS_POINTS; i++)
    power.at[i] = as_slopes ? 1 : at->at[i];
  for (int k = 1; k <= count; k++) {
    const double factor = as_slopes ? k : 1;
    for (int i = 0; i < GAUSS_POINTS; i++) {
      values[k].at[i] = factor * power.at[i];
      power.at[i] *= at->at[i];
    }
  }
}

/* The total that has one Legendre moment of 1, and no other. */
static void moment_shapes(const samples *at, int count, bool as_slopes,
                          samples *values) {
  samples p[MOMENTS + 1];
  legendre_values(at, count, p);
  for (int j = 0; j < count; j++) {
    const double back = j > 0 ? 0.5 : 0;
    const int before = j > 0 ? j - 1 : 0;
    samples made;
    if (as_slopes)
      for (int i = 0; i < GAUSS_POINTS; i++)
        made.at[i] = (j + 0.5) * p[j].at[i];
    else
      for (int i = 0; i < GAUSS_POINTS; i++)
        made.at[i] = 0.5 * p[j + 1].at[i] - back * p[before].at[i];
    values[j + 1] = made;
  }
}

static void basis_before(const weighing *w, const samples *delays, double near,
                         samples *values) {
  samples at;
  for (int i = 0; i < GAUSS_POINTS; i++) {
    const double y = w->last - (delays->at[i] - near) * w->pace;
    at.at[i] = y < w->first ? w->first : y > w->last ? w->last : y;
  }
  w->basis(&at, w->count, w->seen->window == 0, values);
}

static void weigh_panel(void *context, const delay_panel *panel) {
  const weighing *w = context;
  const view *seen = w->seen;
  samples values[STEP_TERMS], opening[STEP_TERMS];
  basis_before(w, &panel->delays, seen->near, values);
  if (seen->window > 0) {
    basis_before(w, &panel->delays, seen->near - seen->window, opening);
    for (int k = 1; k <= w->count; k++)
      for (int i = 0; i < GAUSS_POINTS; i++)
        values[k].at[i] -= opening[k].at[i];
  }
  for (int i = 0; i < GAUSS_POINTS; i++)
    values[0].at[i] = w->sees_edge;
  const double scale = seen->window > 0 ? 1 : w->pace;
  for (int q = 0; q < WITH_SLOPES; q++)
    for (int k = 0; k <= w->count; k++)
      w->weights[q * w->stride + k] +=
          scale * sum_of_products(&panel->chances[q], &values[k]);
}

static void weigh(const delay_density *f, weighing *w) {
  const double near = w->seen->near, far = near + w->seen->width;
  const double window = w->seen->window;
  memset(w->weights, 0, (size_t)w->stride * WITH_SLOPES * sizeof(double));
  if (window == 0) {
    visit_panels(f, near, far, weigh_panel, w);
    double at_edge[WITH_SLOPES];
    density_at(f, far, at_edge);
    for (ptrdiff_t q = 0; q < WITH_SLOPES; q++)
      w->weights[q * w->stride] = at_edge[q];
    return;
  }
  /* Between these delays, no edge of the window crosses one of the stretch. */
  const double edges[] = {near - window, fmin(near, far - window),
                          fmax(near, far - window), far};
  for (int i = 0; i < 3; i++) {
    w->sees_edge = edges[i] >= far - window;
    visit_panels(f, edges[i], edges[i + 1], weigh_panel, w);
  }
}

void part_weights(const delay_density *f, const view *seen,
                  const step_part *part, double *weights) {
  weigh(f, &(weighing){.seen = seen,
                       .first = part->first,
                       .last = part->last,
                       .pace = 1 / part->unit,
                       .count = part->degree,
                       .stride = STEP_TERMS,
                       .basis = powers,
                       .weights = weights});
}

void complete_weights(const weight_store *store, cell_weights *entry) {
  const delay_density *f = &store->density;
  weigh(f, &(weighing){.seen = &entry->seen,
                       .first = -1,
                       .last = 1,
                       .pace = 2 / entry->seen.width,
                       .count = store->n_terms - 1,
                       .stride = CELL_TERMS,
                       .basis = moment_shapes,
                       .weights = entry->weights});
  /* A density can be smooth where its slopes are not, as at a whole shape. */
  const double first =
      f->kind == DENSITY_LOGNORMAL ? f->second : sqrt(f->first);
  const double sizes[] = {1, SLOPE_SHARE * first, SLOPE_SHARE * f->second};
  entry->roughness = 0;
  for (ptrdiff_t q = 0; q < WITH_SLOPES; q++) {
    const double *last = entry->weights + q * CELL_TERMS + store->n_terms - 1;
    entry->roughness += sizes[q] * (fabs(last[0]) + fabs(last[-1]));
  }
  entry->is_ready = true;
}

weight_store *weight_store_new(arena *memory, int n_rows, int n_terms) {
  weight_store *store = NEW(memory, weight_store, 1);
  store->n_terms = n_terms;
  store->capacity = LEAST_ENTRIES;
  while (store->capacity < MOST_ENTRIES && store->capacity / 4 < n_rows)
    store->capacity *= 2;
  store->entries = arena_grow(memory, NULL, 0, (size_t)store->capacity,
                              sizeof(cell_weights));
  store->buckets = NEW(memory, int, 2 * store->capacity);
  return store;
}

static void forget_weights(weight_store *store) {
  memset(store->buckets, 0, 2 * (size_t)store->capacity * sizeof(int));
  store->count = 0;
  store->era++;
}

bool store_density(weight_store *store, density_kind kind, double first,
                   double second) {
  if (first != store->density.first || second != store->density.second)
    forget_weights(store);
  return set_density(&store->density, kind, first, second);
}

/* Drops the last bits, in which the gaps of evenly spaced times differ. */
static double rounded(double x, uint64_t *hash) {
  const uint64_t dropped = (1 << 13) - 1;
  uint64_t bits;
  memcpy(&bits, &x, sizeof bits);
  bits = (bits + dropped / 2) & ~dropped;
  memcpy(&x, &bits, sizeof x);
  *hash = (*hash << 21 | *hash >> 43) ^ bits >> 13;
  return x;
}

cell_weights *find_weights(weight_store *store, const view *seen) {
  uint64_t hash = 0;
  view key;
  key.near = rounded(seen->near, &hash);
  key.width = rounded(seen->width, &hash);
  key.window = rounded(seen->window, &hash);
  if (store->count == store->capacity)
    forget_weights(store);
  const uint64_t mask = 2 * (uint64_t)store->capacity - 1;
  hash = (hash ^ hash >> 29) * UINT64_C(0x9e3779b97f4a7c15);
  for (hash >>= 44; store->buckets[hash & mask] != 0; hash++) {
    cell_weights *entry = &store->entries[store->buckets[hash & mask] - 1];
    if (entry->seen.near == key.near && entry->seen.width == key.width &&
        entry->seen.window == key.window)
      return entry;
  }
  cell_weights *entry = &store->entries[store->count++];
  store->buckets[hash & mask] = store->count;
  entry->seen = key;
  entry->is_ready = false;
  entry->bound = density_bound(&store->density, key.near - key.window) *
                 (key.window > 0 ? key.window : 1);
  return entry;
}
