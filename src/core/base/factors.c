#include "factors.h"

#include <limits.h>
#include <math.h>
#include <stdint.h>

/* What is left counts as dense when it is this large, and this full. */
enum { LEAST_DENSE_SIZE = 24 };
static const double DENSE_SHARE = 0.7;

enum { NOT_CHOSEN = -1 };

/* The entries of a row or a column, and how many are not yet eliminated. */
typedef struct {
  int *members;
  int count, capacity, live;
} line;

typedef struct {
  arena *memory;
  int size;
  line *rows, *columns;
  /* A hash set of the entries. The row of a shared sum is too long to search.
   */
  uint64_t *cells;
  size_t mask, n_entries;
  /* A tournament: leaf `size` + i is unknown i, and 1 is the cheapest pivot. */
  int *winners;
  double *costs;
  int *ranks, *order;
  double updates;
} planner;

static uint64_t *cell_for(const planner *p, uint64_t key) {
  size_t at = (size_t)(key * UINT64_C(0x9e3779b97f4a7c15) >> 32) & p->mask;
  while (p->cells[at] != 0 && p->cells[at] != key)
    at = (at + 1) & p->mask;
  return &p->cells[at];
}

static void make_room(planner *p, size_t entries) {
  const uint64_t *old = p->cells;
  const size_t count = old ? p->mask + 1 : 0;
  while (p->mask < 2 * entries)
    p->mask = 2 * p->mask + 1;
  p->cells = NEW(p->memory, uint64_t, p->mask + 1);
  for (size_t i = 0; i < count; i++)
    if (old[i] != 0)
      *cell_for(p, old[i]) = old[i];
}

static void append(arena *memory, line *l, int member) {
  if (l->count == l->capacity) {
    l->capacity = 2 * l->count + 8;
    l->members = arena_grow(memory, l->members, (size_t)l->count,
                            (size_t)l->capacity, sizeof(int));
  }
  l->members[l->count++] = member;
  l->live++;
}

static void add_entry(planner *p, int row, int column) {
  const uint64_t key = (uint64_t)(row + 1) << 32 | (uint64_t)column;
  uint64_t *cell = cell_for(p, key);
  if (*cell != 0)
    return;
  *cell = key;
  append(p->memory, &p->rows[row], column);
  append(p->memory, &p->columns[column], row);
  if (2 * ++p->n_entries > p->mask)
    make_room(p, p->n_entries);
}

static void play(const planner *p, ptrdiff_t match) {
  const int a = p->winners[2 * match], b = p->winners[2 * match + 1];
  const bool first_wins =
      p->costs[a] < p->costs[b] || (p->costs[a] == p->costs[b] && a < b);
  p->winners[match] = first_wins ? a : b;
}

static double cost_of(const planner *p, int unknown) {
  return p->ranks[unknown] != NOT_CHOSEN
             ? INFINITY
             : (p->rows[unknown].live - 1.0) * (p->columns[unknown].live - 1);
}

static void reprice(const planner *p, int unknown) {
  p->costs[unknown] = cost_of(p, unknown);
  for (int match = (p->size + unknown) / 2; match > 0; match /= 2)
    play(p, match);
}

static planner planner_new(arena *memory, const sparse_pattern *pattern) {
  const int n = pattern->size;
  planner p = {.memory = memory,
               .size = n,
               .rows = NEW(memory, line, n),
               .columns = NEW(memory, line, n),
               .winners = NEW(memory, int, 2 * n),
               .costs = NEW(memory, double, n),
               .ranks = NEW(memory, int, n),
               .order = NEW(memory, int, n)};
  make_room(&p, (size_t)pattern->starts[n] + (size_t)n);
  for (int i = 0; i < n; i++)
    for (int e = pattern->starts[i]; e < pattern->starts[i + 1]; e++)
      add_entry(&p, i, pattern->columns[e]);
  for (int i = 0; i < n; i++) {
    p.ranks[i] = NOT_CHOSEN;
    p.costs[i] = cost_of(&p, i);
    p.winners[n + i] = i;
  }
  for (int match = n - 1; match > 0; match--)
    play(&p, match);
  return p;
}

/* Moves the members that are not yet eliminated to the front, and counts them.
 */
static int gather_live(const planner *p, const line *l) {
  int count = 0;
  for (int k = 0; k < l->count; k++) {
    const int member = l->members[k];
    if (p->ranks[member] == NOT_CHOSEN) {
      l->members[k] = l->members[count];
      l->members[count++] = member;
    }
  }
  return count;
}

static void choose(const planner *p, int pivot, int rank) {
  p->ranks[pivot] = rank;
  p->order[rank] = pivot;
}

static void eliminate(planner *p, int pivot, int rank) {
  p->updates += p->costs[pivot];
  choose(p, pivot, rank);
  reprice(p, pivot);
  const int *across = p->rows[pivot].members, *down = p->columns[pivot].members;
  const int n_across = gather_live(p, &p->rows[pivot]),
            n_down = gather_live(p, &p->columns[pivot]);
  for (int i = 0; i < n_down; i++) {
    p->rows[down[i]].live--;
    for (int j = 0; j < n_across; j++)
      add_entry(p, down[i], across[j]);
  }
  for (int j = 0; j < n_across; j++) {
    p->columns[across[j]].live--;
    reprice(p, across[j]);
  }
  for (int i = 0; i < n_down; i++)
    reprice(p, down[i]);
}

factor_plan *empty_plan(arena *memory, int size, int entries) {
  factor_plan *plan = NEW(memory, factor_plan, 1);
  *plan = (factor_plan){.size = size,
                        .unknowns = NEW(memory, int, size),
                        .rows = NEW(memory, int, size),
                        .starts = NEW(memory, int, size + 1),
                        .diagonals = NEW(memory, int, size),
                        .columns = NEW(memory, int, entries)};
  return plan;
}

/* Counts each row's entries in `next`; or, given a plan, writes them there. The
 * rows and columns from rank `dense` on are full where they cross. */
static void list_entries(const planner *p, int dense, int *next,
                         factor_plan *plan) {
  for (int rank = 0; rank < p->size; rank++) {
    const line *column = &p->columns[p->order[rank]];
    const int n_full = rank < dense ? 0 : p->size - dense;
    for (int k = -n_full; k < column->count; k++) {
      const int row = k < 0 ? p->size + k : p->ranks[column->members[k]];
      if (k >= 0 && n_full > 0 && row >= dense)
        continue;
      if (plan && row == rank)
        plan->diagonals[row] = next[row];
      if (plan)
        plan->columns[next[row]] = p->order[rank];
      next[row]++;
    }
  }
}

static factor_plan *written_plan(const planner *p, int dense, double most) {
  int *next = NEW(p->memory, int, p->size);
  list_entries(p, dense, next, NULL);
  double entries = 0;
  for (int row = 0; row < p->size; row++)
    entries += next[row];
  if (entries > fmin(most, INT_MAX))
    return NULL;
  factor_plan *plan = empty_plan(p->memory, p->size, (int)entries);
  plan->updates = p->updates;
  for (int row = 0; row < p->size; row++) {
    plan->unknowns[row] = p->order[row];
    plan->rows[p->order[row]] = row;
    plan->starts[row + 1] = plan->starts[row] + next[row];
    next[row] = plan->starts[row];
  }
  list_entries(p, dense, next, plan);
  return plan;
}

factor_plan *plan_factors(arena *memory, const sparse_pattern *pattern,
                          factor_limits limits) {
  planner p = planner_new(memory, pattern);
  int rank = 0;
  for (; rank < p.size; rank++) {
    const int pivot = p.winners[1];
    const double left = p.size - rank, cost = p.costs[pivot];
    /* Later pivots seldom cost less, until the matrix is dense. */
    if (p.updates + cost * left / 3 > limits.updates ||
        (double)p.n_entries > limits.entries)
      return NULL;
    if (left >= LEAST_DENSE_SIZE && sqrt(cost) >= DENSE_SHARE * left) {
      p.updates += left * left * left / 3;
      break;
    }
    eliminate(&p, pivot, rank);
  }
  const int dense = rank;
  for (int i = 0; i < p.size; i++)
    if (p.ranks[i] == NOT_CHOSEN)
      choose(&p, i, rank++);
  return written_plan(&p, dense, limits.entries);
}
