#include "rate_jacobian.h"

#include <math.h>
#include <string.h>

#include "hubs.h"
#include "operands.h"

/* Until the entries are counted, a cell k after them is written as -1 - k. The
 * first holds 1, and nothing reads the second. */
enum { UNIT_CELL = -1, UNREAD_CELL = -2, NO_UNKNOWN = -1 };

typedef struct {
  arena *memory;
  const instruction **sources; /* by row: the rate, or the hub's instruction */
  const instruction **makers;  /* by series, if it is a passage */
  int *unknown_of;             /* by series */
  int *entry_of;               /* by unknown: its latest */
  int n_entries, n_targets, last_cell;
} listing;

static void number_unknowns(rate_jacobian *j, listing *l) {
  const tape *t = j->tape;
  const series_role *roles = roles_of(t);
  l->sources = NEW(l->memory, const instruction *, t->n_series);
  for (int series = 0; series < t->n_series; series++)
    l->unknown_of[series] = series < j->n_states ? series : NO_UNKNOWN;
  int row = 0;
  for (; row < j->n_states; row++)
    l->sources[row] = &t->rates[row];
  for (int i = 0; i < t->n_instructions; i++) {
    const instruction *in = &t->program[i];
    if (roles[i] == ROLE_PASSAGE)
      l->makers[in->out] = in;
    if (roles[i] == ROLE_HUB) {
      l->unknown_of[in->out] = row;
      l->sources[row++] = in;
    }
  }
  j->pattern.size = row;
}

/* Lists double in size from here. */
enum { FIRST_ROOM = 64 };

static void *with_room(const listing *l, void *items, int count, size_t size) {
  if (count == 0)
    return arena_grow(l->memory, NULL, 0, FIRST_ROOM, size);
  return count < FIRST_ROOM ? items
                            : with_room_for_one(l->memory, items, count, size);
}

static int add_entry(sparse_pattern *p, listing *l, int column) {
  p->columns = with_room(l, p->columns, l->n_entries, sizeof(int));
  p->columns[l->n_entries] = column;
  return l->entry_of[column] = l->n_entries++;
}

static int add_passage(rate_jacobian *j, const listing *l,
                       const instruction *in, int cell) {
  j->passages = with_room(l, j->passages, j->n_passages, sizeof(passage));
  j->passages[j->n_passages++] = (passage){in, cell};
  return cell;
}

static int target_for(rate_jacobian *j, listing *l, int row, int series) {
  if (l->makers[series])
    return add_passage(j, l, l->makers[series], --l->last_cell);
  const int unknown = l->unknown_of[series];
  if (unknown == NO_UNKNOWN)
    return UNREAD_CELL;
  const bool is_listed =
      unknown == row || l->entry_of[unknown] > j->pattern.starts[row];
  return is_listed ? l->entry_of[unknown] : add_entry(&j->pattern, l, unknown);
}

static void list_row(rate_jacobian *j, listing *l, int row) {
  int next = j->n_passages;
  add_entry(&j->pattern, l, row);
  add_passage(j, l, l->sources[row], UNIT_CELL);
  for (; next < j->n_passages; next++) {
    int pair[2];
    const operand_list found = operands_of(j->tape, j->passages[next].in, pair);
    for (int k = 0; k < found.count; k++) {
      j->targets = with_room(l, j->targets, l->n_targets, sizeof(int));
      j->targets[l->n_targets++] = target_for(j, l, row, found.series[k]);
    }
  }
  j->pattern.starts[row + 1] = l->n_entries;
}

static void place_cells(rate_jacobian *j, const listing *l) {
  const int before = l->n_entries - 1;
  for (int k = 0; k < l->n_targets; k++)
    if (j->targets[k] < 0)
      j->targets[k] = before - j->targets[k];
  for (int k = 0; k < j->n_passages; k++)
    j->passages[k].cell = before - j->passages[k].cell;
  j->n_cells = l->n_entries - l->last_cell;
}

/* Each entry above the diagonal waits in a chain for its column's own row. */
static void list_mirrors(rate_jacobian *j) {
  arena *memory = j->tape->system->graph->memory;
  const sparse_pattern *p = &j->pattern;
  const int entries = p->starts[p->size];
  int *first = NEW(memory, int, p->size), *next = NEW(memory, int, entries);
  int *row_of = NEW(memory, int, entries),
      *entry_at = NEW(memory, int, p->size);
  j->mirrors = NEW(memory, mirrored, entries / 2);
  for (int row = 0; row < p->size; row++) {
    for (int e = p->starts[row] + 1; e < p->starts[row + 1]; e++) {
      const int column = p->columns[e];
      entry_at[column] = e;
      if (column > row) {
        row_of[e] = row;
        next[e] = first[column];
        first[column] = e;
      }
    }
    for (int e = first[row]; e != 0; e = next[e])
      if (entry_at[row_of[e]] > p->starts[row])
        j->mirrors[j->n_mirrors++] = (mirrored){row, entry_at[row_of[e]], e};
  }
}

rate_jacobian rate_jacobian_new(const tape *t) {
  arena *memory = t->system->graph->memory;
  rate_jacobian j = {.tape = t, .n_states = t->system->block_size};
  listing l = {.memory = memory,
               .makers = NEW(memory, const instruction *, t->n_series),
               .unknown_of = NEW(memory, int, t->n_series),
               .last_cell = UNREAD_CELL};
  number_unknowns(&j, &l);
  l.entry_of = NEW(memory, int, j.pattern.size);
  j.pattern.starts = NEW(memory, int, j.pattern.size + 1);
  for (int row = 0; row < j.pattern.size; row++)
    list_row(&j, &l, row);
  place_cells(&j, &l);
  list_mirrors(&j);
  j.slopes = NEW(memory, double, j.n_cells);
  j.own_slopes = NEW(memory, double, j.n_states);
  return j;
}

/* An infinite slope, as that of sqrt(0), would spoil a whole row. */
static double usable(double slope) { return isfinite(slope) ? slope : 0; }

/* Of any instruction but a sum, by each of its operands. */
static inline int slopes_by_operands(const instruction *in,
                                     const double *weights,
                                     const staged *values, double by[2]) {
  const double a = values[in->a].at[MIDDLE_STAGE],
               b = values[in->b].at[MIDDLE_STAGE],
               out = values[in->out].at[MIDDLE_STAGE];
  by[0] = b;
  by[1] = a;
  if (in->code == TAPE_PRODUCT || in->code == TAPE_PRODUCTS)
    return 2;
  if (in->code == TAPE_QUOTIENT) {
    by[0] = 1 / b;
    by[1] = -out / b;
  } else if (in->code == TAPE_SELECT) {
    by[0] = weights[in->c] != 0;
    by[1] = 1 - by[0];
  } else if (in->code == TAPE_POWER) {
    by[0] = weights[in->c] * out / a;
  }
  return in->code == TAPE_FUNCTION || in->code == TAPE_POWER ? 1 : 2;
}

/* The fastest of: a state's decay, a pair's oscillation, and a hub's feedback.
 */
static void find_rates(rate_jacobian *j) {
  const sparse_pattern *p = &j->pattern;
  double square = 0, feedback = 0;
  for (int i = 0; i < j->n_states; i++)
    j->own_slopes[i] = j->slopes[p->starts[i]];
  for (const mirrored *m = j->mirrors; m < j->mirrors + j->n_mirrors; m++) {
    double loop = j->slopes[m->entry] * j->slopes[m->mirror];
    if (m->row >= j->n_states) {
      j->own_slopes[p->columns[m->entry]] += loop;
      feedback = m > j->mirrors && m[-1].row == m->row ? feedback + loop : loop;
      loop = feedback * feedback;
    }
    square = fabs(loop) > square ? fabs(loop) : square;
  }
  j->fastest = sqrt(square);
  for (int i = 0; i < j->n_states; i++)
    if (fabs(j->own_slopes[i]) > j->fastest)
      j->fastest = fabs(j->own_slopes[i]);
}

void rate_jacobian_update(rate_jacobian *j, const double *weights,
                          const staged *values) {
  double *cells = memset(j->slopes, 0, (size_t)j->n_cells * sizeof(double));
  cells[j->pattern.starts[j->pattern.size]] = 1;
  const int *target = j->targets;
  for (const passage *p = j->passages; p < j->passages + j->n_passages; p++) {
    const double slope = cells[p->cell];
    if (is_sum_of_terms(p->in)) {
      /* A branch that is not taken may have no weights. */
      for (int k = 0; slope != 0 && k < p->in->b; k++)
        cells[target[k]] += slope * weights[p->in->a + 1 + k];
      target += p->in->b;
      continue;
    }
    double by[2];
    const int count = slopes_by_operands(p->in, weights, values, by);
    cells[*target++] += usable(slope * by[0]);
    if (count == 2)
      cells[*target++] += usable(slope * by[1]);
  }
  find_rates(j);
}
