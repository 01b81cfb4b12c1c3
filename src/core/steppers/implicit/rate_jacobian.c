#include "rate_jacobian.h"

#include <math.h>
#include <string.h>

#include "hubs.h"
#include "operands.h"

static void number_unknowns(rate_jacobian *j) {
  const tape *t = j->tape;
  arena *memory = t->system->graph->memory;
  const series_role *roles = roles_of(t);
  int size = j->n_states;
  for (int i = 0; i < t->n_instructions; i++)
    size += roles[i] == ROLE_HUB;
  j->pattern.size = size;
  j->sources = NEW(memory, const instruction *, size);
  for (int series = 0; series < t->n_series; series++)
    j->unknown_of[series] = series < j->n_states ? series : size;
  int row = 0;
  for (; row < j->n_states; row++)
    j->sources[row] = &t->rates[row];
  for (int i = 0; i < t->n_instructions; i++) {
    const instruction *in = &t->program[i];
    if (roles[i] == ROLE_PASSAGE)
      j->makers[in->out] = in;
    if (roles[i] == ROLE_HUB) {
      j->unknown_of[in->out] = row;
      j->sources[row++] = in;
    }
  }
}

typedef struct {
  int *last_row; /* by series: 1 more than the last row that reached it */
  const instruction **pending;
  int count, capacity; /* of the entries */
  int most_leads;      /* that a walk can hold at once */
} listing;

static void add_column(rate_jacobian *j, listing *l, int column) {
  if (l->count == l->capacity) {
    l->capacity = 2 * l->count + 4 * j->pattern.size;
    j->pattern.columns =
        arena_grow(j->tape->system->graph->memory, j->pattern.columns,
                   (size_t)l->count, (size_t)l->capacity, sizeof(int));
  }
  j->pattern.columns[l->count++] = column;
}

static void list_row(rate_jacobian *j, listing *l, int row) {
  add_column(j, l, row);
  int depth = 0, leads = 0;
  l->pending[depth++] = j->sources[row];
  while (depth > 0) {
    int pair[2];
    const operand_list found = operands_of(j->tape, l->pending[--depth], pair);
    for (int k = 0; k < found.count; k++) {
      const int series = found.series[k], unknown = j->unknown_of[series];
      leads += j->makers[series] != NULL;
      if (l->last_row[series] == row + 1)
        continue;
      l->last_row[series] = row + 1;
      if (j->makers[series])
        l->pending[depth++] = j->makers[series];
      else if (unknown != row && unknown < j->pattern.size)
        add_column(j, l, unknown);
    }
  }
  j->pattern.starts[row + 1] = l->count;
  l->most_leads = leads > l->most_leads ? leads : l->most_leads;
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
  rate_jacobian j = {.tape = t,
                     .n_states = t->system->block_size,
                     .makers = NEW(memory, const instruction *, t->n_series),
                     .unknown_of = NEW(memory, int, t->n_series)};
  number_unknowns(&j);
  const int size = j.pattern.size;
  listing l = {.last_row = NEW(memory, int, t->n_series),
               .pending = NEW(memory, const instruction *, t->n_series)};
  j.pattern.starts = NEW(memory, int, size + 1);
  for (int row = 0; row < size; row++)
    list_row(&j, &l, row);
  list_mirrors(&j);
  j.slopes = NEW(memory, double, l.count);
  j.own_slopes = NEW(memory, double, j.n_states);
  j.leads = NEW(memory, lead, l.most_leads);
  j.open = NEW(memory, double, size + 1);
  return j;
}

/* An infinite slope, as that of sqrt(0), would spoil a whole row. */
static double usable(double slope) { return isfinite(slope) ? slope : 0; }

static inline lead *follow(const rate_jacobian *j, lead *top, int series,
                           double slope) {
  if (j->makers[series])
    *top++ = (lead){series, slope};
  else
    j->open[j->unknown_of[series]] += slope;
  return top;
}

/* The chain rule, from an instruction to its operands. */
static inline lead *open_lead(const rate_jacobian *j, lead *top,
                              const instruction *in, double slope,
                              const double *weights, const staged *values) {
  if (is_sum_of_terms(in)) {
    for (int k = in->a + 1; k <= in->a + in->b; k++)
      top = follow(j, top, j->tape->term_series[k], slope * weights[k]);
    return top;
  }
  if (in->code == TAPE_SELECT)
    return follow(j, top, weights[in->c] != 0 ? in->a : in->b, slope);
  const double a = values[in->a].at[MIDDLE_STAGE],
               b = values[in->b].at[MIDDLE_STAGE],
               out = values[in->out].at[MIDDLE_STAGE];
  switch (in->code) {
  case TAPE_FUNCTION:
    return follow(j, top, in->a, slope * usable(b));
  case TAPE_POWER:
    return follow(j, top, in->a, slope * usable(weights[in->c] * out / a));
  case TAPE_QUOTIENT:
    slope *= usable(1 / b);
    return follow(j, follow(j, top, in->a, slope), in->b, -slope * out);
  default:
    return follow(j, follow(j, top, in->a, slope * b), in->b, slope * a);
  }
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
  const sparse_pattern *p = &j->pattern;
  for (int row = 0; row < p->size; row++) {
    const instruction *in = j->sources[row];
    double slope = 1;
    for (lead *top = j->leads;; in = j->makers[top->series]) {
      top = open_lead(j, top, in, slope, weights, values);
      if (top == j->leads)
        break;
      slope = usable((--top)->slope);
    }
    for (int e = p->starts[row]; e < p->starts[row + 1]; e++) {
      j->slopes[e] = usable(j->open[p->columns[e]]);
      j->open[p->columns[e]] = 0;
    }
  }
  find_rates(j);
}
