#include "levels.h"

#include <stdlib.h>

/* An instruction's level is one more than its operands', so those of one level
 * may go in any order. A shelf holds one kind of instruction of one level. */
enum { SHELVES_PER_LEVEL = BUNDLE_QUOTIENTS + 2 };

/* An instruction, by its size and the new numbers of its outer operands. */
typedef struct {
  int size, first, last, index;
} entry;

typedef struct {
  tape *tape;
  int width;
  int *renumbered; /* by old series */
  instruction *sorted;
  int n_sorted, n_series;
  parcel_list parcels;
} sorter;

static bundle_code code_for(const instruction *in) {
  return in->code == TAPE_SUM        ? BUNDLE_SUMS
         : in->code == TAPE_PRODUCT  ? BUNDLE_PRODUCTS
         : in->code == TAPE_QUOTIENT ? BUNDLE_QUOTIENTS
                                     : BUNDLE_SINGLES;
}

static int larger(int a, int b) { return a > b ? a : b; }

/* A function's slope is no operand here, since it lags by an order. */
static int level_of(const tape *t, const instruction *in, const int *levels) {
  if (in->code == TAPE_FUNCTION || in->code == TAPE_POWER)
    return 1 + larger(levels[in->a], levels[in->base]);
  if (in->code != TAPE_SUM)
    return 1 + larger(levels[in->a], levels[in->b]);
  int level = 0;
  for (int j = 1; j <= in->b; j++)
    level = larger(level, levels[t->term_series[in->a + j]]);
  return 1 + level;
}

/* A counting sort. Shelf i ends at entry i of `ends`. */
static entry *fill_shelves(const tape *t, int **ends, int *n_shelves) {
  arena *memory = t->system->graph->memory;
  int *levels = NEW(memory, int, t->n_series);
  int *shelves = NEW(memory, int, t->n_instructions);
  *n_shelves = 0;
  for (int i = 0; i < t->n_instructions; i++) {
    const instruction *in = &t->program[i];
    const int level = levels[in->out] = level_of(t, in, levels);
    const int kind = (int)code_for(in);
    shelves[i] = (level - 1) * SHELVES_PER_LEVEL +
                 (kind < SHELVES_PER_LEVEL ? kind : SHELVES_PER_LEVEL - 1);
    *n_shelves = larger(*n_shelves, shelves[i] + 1);
  }
  int *next = *ends = NEW(memory, int, *n_shelves + 1);
  for (int i = 0; i < t->n_instructions; i++)
    next[shelves[i] + 1]++;
  for (int i = 0; i < *n_shelves; i++)
    next[i + 1] += next[i];
  entry *entries = NEW(memory, entry, t->n_instructions);
  for (int i = 0; i < t->n_instructions; i++)
    entries[next[shelves[i]]++].index = i;
  return entries;
}

static entry describe(const sorter *s, int index) {
  const instruction *in = &s->tape->program[index];
  const int *map = s->renumbered;
  if (in->code != TAPE_SUM)
    return (entry){0, map[in->a], map[in->b], index};
  const int *series = s->tape->term_series + in->a;
  return (entry){in->b, map[series[in->b > 0]], map[series[in->b]], index};
}

static int by_operands(const void *left, const void *right) {
  const entry *x = left, *y = right;
  return x->size != y->size     ? x->size - y->size
         : x->first != y->first ? x->first - y->first
         : x->last != y->last   ? x->last - y->last
                                : x->index - y->index;
}

/* Tells S * force from S * other_force, which share their first operands. */
static int by_distance(const void *left, const void *right) {
  const entry *x = left, *y = right;
  const int gap = (x->last - x->first) - (y->last - y->first);
  return x->size == y->size && gap != 0 ? gap : by_operands(left, right);
}

static bool follows(int before, int after) {
  return after == before || after == before + 1;
}

static int count_breaks(const entry *entries, int count) {
  int breaks = 0;
  for (const entry *e = entries + 1; e < entries + count; e++)
    breaks += e->size != e[-1].size || !follows(e[-1].first, e->first) ||
              !follows(e[-1].last, e->last);
  return breaks;
}

/* Equations on vectors arrive in good order. A loop over groups interleaves
 * several equations, which must be sorted apart. */
static void tidy_shelf(const sorter *s, entry *entries, int count) {
  for (int i = 0; i < count; i++)
    entries[i] = describe(s, entries[i].index);
  if (count <= s->width || 4 * count_breaks(entries, count) <= count)
    return;
  qsort(entries, (size_t)count, sizeof(entry), by_distance);
  const int breaks = count_breaks(entries, count);
  qsort(entries, (size_t)count, sizeof(entry), by_operands);
  if (breaks < count_breaks(entries, count))
    qsort(entries, (size_t)count, sizeof(entry), by_distance);
}

static void pack(sorter *s, bundle_code code, const entry *entries, int count) {
  const bool is_wide = code != BUNDLE_SINGLES && code != BUNDLE_TOTAL;
  parcel *next = s->parcels.items + s->parcels.count;
  if (code == BUNDLE_SINGLES && s->parcels.count > 0 && next[-1].code == code)
    next[-1].count += count;
  else
    s->parcels.items[s->parcels.count++] = (parcel){code, s->n_sorted, count};
  if (is_wide)
    s->n_series = whole_registers(s->n_series, s->width);
  for (int i = 0; i < count; i++) {
    s->sorted[s->n_sorted] = s->tape->program[entries[i].index];
    s->renumbered[s->sorted[s->n_sorted++].out] = s->n_series + i;
  }
  s->n_series += is_wide ? s->width : count;
}

/* Shorter sums are padded to the longest of their bundle. */
static bool is_like(int size, int other) {
  return size <= 2 * other + 2 && other <= 2 * size + 2;
}

static void pack_shelf(sorter *s, entry *entries, int count) {
  const bundle_code code = code_for(&s->tape->program[entries->index]);
  if (code == BUNDLE_SINGLES) {
    pack(s, code, entries, count);
    return;
  }
  tidy_shelf(s, entries, count);
  for (const entry *e = entries, *end = entries + count; e < end;) {
    int rows = 1;
    while (rows < s->width && e + rows < end && is_like(e->size, e[rows].size))
      rows++;
    /* One that is left over stays with its fellows. */
    const bool is_alone = rows == 1 && (e == entries || e[-1].size != e->size);
    if (suits_totals(rows, e->size, s->width))
      for (int row = 0; row < rows; row++)
        pack(s, BUNDLE_TOTAL, e + row, 1);
    else
      pack(s, is_alone ? BUNDLE_SINGLES : code, e, rows);
    e += rows;
  }
}

static void renumber(tape *t, const int *map) {
  for (instruction *in = t->program; in < t->program + t->n_instructions;
       in++) {
    in->out = map[in->out];
    if (in->code == TAPE_SUM)
      continue;
    in->a = map[in->a];
    in->b = map[in->b];
    in->base = map[in->base];
  }
  for (int i = 0; i < t->n_weights; i++)
    t->term_series[i] = map[t->term_series[i]];
  for (int i = 0; i < t->schedule->n_watched; i++)
    t->watched[i] = map[t->watched[i]];
  for (int i = 0; i < t->n_shapers; i++)
    t->shapers[i].series = map[t->shapers[i].series];
}

parcel_list sort_into_parcels(tape *t, int width) {
  arena *memory = t->system->graph->memory;
  sorter s = {.tape = t,
              .width = width,
              .renumbered = NEW(memory, int, t->n_series),
              .sorted = NEW(memory, instruction, t->n_instructions),
              .n_series = t->time + 1,
              .parcels = {NEW(memory, parcel, t->n_instructions), 0}};
  for (int i = 0; i <= t->time; i++)
    s.renumbered[i] = i;
  int *ends, n_shelves;
  entry *entries = fill_shelves(t, &ends, &n_shelves);
  for (int i = 0, first = 0; i < n_shelves; first = ends[i++])
    if (ends[i] > first)
      pack_shelf(&s, entries + first, ends[i] - first);
  t->program = s.sorted;
  t->n_series = whole_registers(s.n_series, width);
  renumber(t, s.renumbered);
  return s.parcels;
}
