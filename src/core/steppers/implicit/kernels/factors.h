/* The sparse factors of shift - span * Jacobian, for all the modes at once. A
 * diagonal entry is stored as its reciprocal. */
#include "values.h"

INLINE void open_row(const stage_work *w, int row) {
  const factor_pattern *pattern = &w->pattern;
  const int state = pattern->states[row];
  const double *slopes = w->jacobian + (ptrdiff_t)state * w->jacobian_pitch;
  stages *open = STAGES_OF(w->open_row);
  for (int e = pattern->starts[row]; e < pattern->starts[row + 1]; e++) {
    const int column = pattern->columns[e];
    FOR_EACH_PART(PARTS)
    open[column].part[p] = broadcast(p < HALF ? -w->span * slopes[column] : 0);
  }
  store(&open[state],
        plus_times(load(&open[state]), 1, CONSTANTS(tableau.shifts)));
}

static TARGET void factorise(const stage_work *w) {
  const factor_pattern pattern = w->pattern;
  stages *open = STAGES_OF(w->open_row), *factors = STAGES_OF(w->factors);
  differentiate(w);
  for (int row = 0; row < pattern.size; row++) {
    open_row(w, row);
    int e = pattern.starts[row];
    for (; e < pattern.diagonals[row]; e++) {
      const int above = pattern.rows[pattern.columns[e]];
      const int pivot = pattern.diagonals[above],
                end = pattern.starts[above + 1];
      const stages factor =
          complex_product(load(&open[pattern.columns[e]]), &factors[pivot]);
      store(&factors[e], factor);
      for (int k = pivot + 1; k < end; k++) {
        stages *entry = &open[pattern.columns[k]];
        store(entry, minus_product(load(entry), factor, &factors[k]));
      }
    }
    store(&factors[e], reciprocal(load(&open[pattern.columns[e]])));
    for (e++; e < pattern.starts[row + 1]; e++)
      store(&factors[e], load(&open[pattern.columns[e]]));
  }
}

/* Overwrites one block of right-hand sides with the solution. */
INLINE void solve_block(const stage_work *w, stages *x) {
  const factor_pattern pattern = w->pattern;
  const stages *factors = CONSTANTS(w->factors);
  for (int row = 1; row < pattern.size; row++) {
    stages sum = load(&x[pattern.states[row]]);
    for (int e = pattern.starts[row]; e < pattern.diagonals[row]; e++)
      sum = minus_product(sum, load(&factors[e]), &x[pattern.columns[e]]);
    store(&x[pattern.states[row]], sum);
  }
  for (int row = pattern.size - 1; row >= 0; row--) {
    stages sum = load(&x[pattern.states[row]]);
    for (int e = pattern.starts[row + 1] - 1; e > pattern.diagonals[row]; e--)
      sum = minus_product(sum, load(&factors[e]), &x[pattern.columns[e]]);
    store(&x[pattern.states[row]],
          complex_product(sum, &factors[pattern.diagonals[row]]));
  }
}

static TARGET void solve_residuals(const stage_work *w) {
  for (int first = 0; first < w->tape->system->n_states;
       first += w->pattern.size)
    solve_block(w, STAGES_OF(w->residuals) + first);
}
