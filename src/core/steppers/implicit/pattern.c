#include "pattern.h"

#include <limits.h>
#include <stdint.h>

typedef struct {
  uint64_t words[MAX_PATTERN_SIZE / 64];
} state_set;

static bool has(state_set set, int state) {
  return set.words[state / 64] >> state % 64 & 1;
}

static void toggle(state_set *set, int state) {
  set->words[state / 64] ^= UINT64_C(1) << state % 64;
}

static state_set either(state_set a, state_set b) {
  return (state_set){{a.words[0] | b.words[0], a.words[1] | b.words[1]}};
}

static state_set both(state_set a, state_set b) {
  return (state_set){{a.words[0] & b.words[0], a.words[1] & b.words[1]}};
}

static int size_of(state_set set) {
  return __builtin_popcountll(set.words[0]) +
         __builtin_popcountll(set.words[1]);
}

static state_set sources_of(const tape *t, const instruction *in,
                            const state_set *sources) {
  if (in->code == TAPE_POWER || in->code == TAPE_FUNCTION)
    return sources[in->a];
  if (in->code != TAPE_SUM && in->code != TAPE_SUMS)
    return either(sources[in->a], sources[in->b]);
  state_set found = {{0}};
  for (int j = 1; j <= in->b; j++)
    found = either(found, sources[t->term_series[in->a + j]]);
  return found;
}

/* The states on which each rate depends, and each state itself. */
static void jacobian_sets(const tape *t, state_set *rows, state_set *columns) {
  const int n = t->system->block_size;
  state_set *sources = NEW(t->system->graph->memory, state_set, t->n_series);
  for (int i = 0; i < n; i++)
    toggle(&sources[i], i);
  for (int i = 0; i < t->n_instructions; i++)
    sources[t->program[i].out] = sources_of(t, &t->program[i], sources);
  for (int i = 0; i < n; i++) {
    rows[i] = either(sources[i], sources_of(t, &t->rates[i], sources));
    for (int j = 0; j < n; j++)
      if (has(rows[i], j))
        toggle(&columns[j], i);
  }
}

/* Chooses the order, and adds to the sets what elimination fills in. */
static void eliminate(factor_pattern *p, state_set *rows, state_set *columns) {
  state_set left = {{UINT64_MAX, UINT64_MAX}};
  for (int row = 0; row < p->size; row++) {
    int pivot = 0, least = INT_MAX;
    for (int i = 0; i < p->size && least > 0; i++) {
      if (!has(left, i))
        continue;
      const int updates = (size_of(both(rows[i], left)) - 1) *
                          (size_of(both(columns[i], left)) - 1);
      if (updates < least) {
        least = updates;
        pivot = i;
      }
    }
    toggle(&left, pivot);
    p->states[row] = pivot;
    p->rows[pivot] = row;
    p->updates += least;
    const state_set across = both(rows[pivot], left),
                    down = both(columns[pivot], left);
    for (int i = 0; i < p->size; i++) {
      if (has(down, i))
        rows[i] = either(rows[i], across);
      if (has(across, i))
        columns[i] = either(columns[i], down);
    }
  }
}

factor_pattern pattern_of(const tape *t) {
  arena *memory = t->system->graph->memory;
  const int n = t->system->block_size;
  factor_pattern p = {.size = n,
                      .states = NEW(memory, int, n),
                      .rows = NEW(memory, int, n),
                      .starts = NEW(memory, int, n + 1),
                      .diagonals = NEW(memory, int, n),
                      .columns = NEW(memory, int, n *n)};
  state_set *rows = NEW(memory, state_set, n),
            *columns = NEW(memory, state_set, n);
  jacobian_sets(t, rows, columns);
  eliminate(&p, rows, columns);
  int count = 0;
  for (int row = 0; row < n; row++) {
    for (int other = 0; other < n; other++) {
      if (other == row)
        p.diagonals[row] = count;
      if (has(rows[p.states[row]], p.states[other]))
        p.columns[count++] = p.states[other];
    }
    p.starts[row + 1] = count;
  }
  return p;
}
