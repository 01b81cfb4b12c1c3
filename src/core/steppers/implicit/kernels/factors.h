/* The factors of the Newton matrix, complete or partial. */
#include "modes.h"

typedef stages number;
#include "../../../base/elimination.h"

/* An entry below this share of its row's diagonal is left out of the partial
 * factors. Each counts times the tolerance of its unknown. */
static const double WEAK_LINK = 0.02;

/* What a row's slopes are multiplied by. */
INLINE double row_weight(const stage_work *w, int unknown) {
  return unknown < w->matrix->jacobian.n_states ? -w->span : -1;
}

/* A state's diagonal has an imaginary part, so a zero pivot is a rare accident,
 * which only costs a shorter step. */
INLINE stages diagonal_of(const stage_work *w, int unknown) {
  const rate_jacobian *j = &w->matrix->jacobian;
  if (unknown >= j->n_states)
    return real_number(1);
  const double slope =
      j->slopes[j->pattern.starts[unknown]] + w->decays[unknown];
  return plus_times(real_number(-w->span * slope), 1,
                    CONSTANTS(tableau.shifts));
}

static TARGET void factorise_completely(const stage_work *w) {
  newton_matrix *m = w->matrix;
  const factor_plan plan = *m->complete.plan;
  const sparse_pattern pattern = m->jacobian.pattern;
  const double *slopes = m->jacobian.slopes;
  stages *open = STAGES_OF(m->open);
  for (int row = 0; row < plan.size; row++) {
    const int i = plan.unknowns[row];
    const double weight = row_weight(w, i);
    for (int e = plan.starts[row]; e < plan.starts[row + 1]; e++)
      store(&open[plan.columns[e]], all_stages(0));
    store(&open[i], diagonal_of(w, i));
    for (int e = pattern.starts[i] + 1; e < pattern.starts[i + 1]; e++)
      store(&open[pattern.columns[e]], real_number(weight * slopes[e]));
    factor_row(&plan, row, open, STAGES_OF(m->complete.numbers));
  }
  m->is_complete = true;
}

/* A row of the partial factors, while its entries are being chosen. */
typedef struct {
  int *columns; /* in the order of elimination */
  int count, room;
  double least; /* the strength that a new entry needs */
} partial_row;

INLINE void add_if_strong(const newton_matrix *m, partial_row *r, int column,
                          stages value) {
  stages *entry = STAGES_OF(&m->open[column]);
  if (m->is_open[column]) {
    store(entry, plus_times(value, 1, entry));
    return;
  }
  if (r->count == r->room ||
      rough_size(value) * m->tolerances[column] < r->least)
    return;
  const int *rows = m->partial.plan->rows;
  int at = r->count++;
  for (; at > 0 && rows[r->columns[at - 1]] > rows[column]; at--)
    r->columns[at] = r->columns[at - 1];
  r->columns[at] = column;
  m->is_open[column] = true;
  store(entry, value);
}

INLINE partial_row strong_links(const stage_work *w, int row) {
  const newton_matrix *m = w->matrix;
  const factor_plan *plan = m->partial.plan;
  const rate_jacobian *j = &m->jacobian;
  const int i = plan->unknowns[row], first = plan->starts[row];
  const int spare = MEAN_PARTIAL_ROW * (row + 1) - first;
  partial_row r = {plan->columns + first, 0,
                   spare < LONGEST_PARTIAL_ROW ? spare : LONGEST_PARTIAL_ROW,
                   0};
  const stages diagonal = diagonal_of(w, i);
  add_if_strong(m, &r, i, diagonal);
  r.least = WEAK_LINK * rough_size(diagonal) * m->tolerances[i];
  const double weight = row_weight(w, i);
  for (int e = j->pattern.starts[i] + 1; e < j->pattern.starts[i + 1]; e++) {
    const int column = j->pattern.columns[e];
    const double value = weight * j->slopes[e];
    if (fabs(value) * m->tolerances[column] > r.least)
      add_if_strong(m, &r, column, real_number(value));
  }
  return r;
}

/* Elimination that drops weak entries as it goes (Saad 1994). It writes the
 * plan too. The tolerances must be set. */
static TARGET void factorise_partly(const stage_work *w) {
  const newton_matrix *m = w->matrix;
  factor_plan *plan = m->partial.plan;
  stages *open = STAGES_OF(m->open), *factors = STAGES_OF(m->partial.numbers);
  for (int row = 0; row < plan->size; row++) {
    partial_row r = strong_links(w, row);
    int e = plan->starts[row];
    for (; plan->columns[e] != plan->unknowns[row]; e++) {
      const int above = plan->rows[plan->columns[e]];
      const int pivot = plan->diagonals[above];
      const stages factor = load(&open[plan->columns[e]]);
      store(&factors[e], product(factor, &factors[pivot]));
      for (int k = pivot + 1; k < plan->starts[above + 1]; k++)
        add_if_strong(m, &r, plan->columns[k],
                      minus_product(all_stages(0), factor, &factors[k]));
    }
    plan->diagonals[row] = e;
    plan->starts[row + 1] = plan->starts[row] + r.count;
    close_row(plan, row, open, factors);
    for (int k = 0; k < r.count; k++)
      m->is_open[r.columns[k]] = false;
  }
}
