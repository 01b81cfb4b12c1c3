/* Carries out a plan of factors.h, on the includer's kind of number. That
 * defines INLINE and the type `number`, with load(), store(), reciprocal(a),
 * product(a, &b) and minus_product(sum, a, &b). The factors have a number for
 * each of the plan's entries, and a diagonal one is stored as its reciprocal.
 */
#include "factors.h"

/* Stores a row's diagonal, and what follows it over that, so that no solve
 * waits for the division. */
INLINE void close_row(const factor_plan *plan, int row, const number *open,
                      number *factors) {
  const int diagonal = plan->diagonals[row], last = plan->starts[row + 1];
  const number scale = reciprocal(load(&open[plan->columns[diagonal]]));
  store(&factors[diagonal], scale);
  for (int e = diagonal + 1; e < last; e++)
    store(&factors[e], product(scale, &open[plan->columns[e]]));
}

/* One row of the factors, after those above it. `open` holds that row of the
 * matrix by unknown, with 0 at the plan's other entries, and is overwritten. */
INLINE void factor_row(const factor_plan *plan, int row, number *open,
                       number *factors) {
  const int *columns = plan->columns;
  const int diagonal = plan->diagonals[row];
  for (int e = plan->starts[row]; e < diagonal; e++) {
    const int above = plan->rows[columns[e]];
    const int pivot = plan->diagonals[above], end = plan->starts[above + 1];
    const number factor = load(&open[columns[e]]);
    store(&factors[e], product(factor, &factors[pivot]));
    for (int k = pivot + 1; k < end; k++) {
      number *entry = &open[columns[k]];
      store(entry, minus_product(load(entry), factor, &factors[k]));
    }
  }
  close_row(plan, row, open, factors);
}

/* Overwrites the right-hand side `x` with the solution. */
INLINE void substitute(const factor_plan *given, const number *factors,
                       number *x) {
  const factor_plan plan = *given;
  for (int row = 1; row < plan.size; row++) {
    number sum = load(&x[plan.unknowns[row]]);
    for (int e = plan.starts[row]; e < plan.diagonals[row]; e++)
      sum = minus_product(sum, load(&factors[e]), &x[plan.columns[e]]);
    store(&x[plan.unknowns[row]], sum);
  }
  for (int row = plan.size - 1; row >= 0; row--) {
    number sum =
        product(load(&x[plan.unknowns[row]]), &factors[plan.diagonals[row]]);
    for (int e = plan.starts[row + 1] - 1; e > plan.diagonals[row]; e--)
      sum = minus_product(sum, load(&factors[e]), &x[plan.columns[e]]);
    store(&x[plan.unknowns[row]], sum);
  }
}
