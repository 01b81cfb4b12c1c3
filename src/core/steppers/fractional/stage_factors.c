#include "stage_factors.h"

#include <math.h>
#include <stddef.h>

#define INLINE static inline

typedef double number;

INLINE number load(const number *x) { return *x; }
INLINE void store(number *x, number value) { *x = value; }
INLINE number reciprocal(number a) { return 1 / a; }
INLINE number product(number a, const number *b) { return a * *b; }
INLINE number minus_product(number sum, number a, const number *b) {
  return sum - a * *b;
}

#include "../../base/elimination.h"

/* Leaving links out costs iterations, so it must save this many times over. */
enum { LONG_LINE = 10, LEAST_SAVING = 5 };

/* Each row has its diagonal, and then the entries that are not `dropped`. */
static const link_set *links_new(arena *memory, const sparse_jacobian *jacobian,
                                 int n, const bool *dropped) {
  link_set *links = NEW(memory, link_set, 1);
  int *starts = NEW(memory, int, n + 1), *next = NEW(memory, int, n);
  int *columns = NEW(memory, int, jacobian->count + n);
  links->sources = NEW(memory, int, jacobian->count + n);
  for (int column = 0; column < n; column++)
    for (int e = jacobian->column_starts[column];
         e < jacobian->column_starts[column + 1]; e++)
      next[jacobian->rows[e]] += jacobian->rows[e] != column && !dropped[e];
  for (int row = 0; row < n; row++) {
    starts[row + 1] = starts[row] + 1 + next[row];
    next[row] = starts[row] + 1;
    columns[starts[row]] = row;
    links->sources[starts[row]] = NO_ENTRY;
  }
  for (int column = 0; column < n; column++) {
    for (int e = jacobian->column_starts[column];
         e < jacobian->column_starts[column + 1]; e++) {
      if (dropped[e])
        continue;
      const int row = jacobian->rows[e];
      const int place = row == column ? starts[row] : next[row]++;
      columns[place] = column;
      links->sources[place] = e;
    }
  }
  links->pattern = (sparse_pattern){n, starts, columns};
  links->factors = plan_factors(memory, &links->pattern,
                                (factor_limits){INFINITY, INFINITY});
  return links->factors ? links : NULL;
}

matrix_plans matrix_plans_new(arena *memory, const sparse_jacobian *jacobian,
                              int n) {
  matrix_plans plans = {.is_between = NEW(memory, bool, jacobian->count)};
  plans.complete = links_new(memory, jacobian, n, plans.is_between);
  if (!plans.complete)
    return plans;
  const int *rows = plans.complete->pattern.starts;
  const int *columns = jacobian->column_starts;
  bool has_any = false;
  for (int column = 0; column < n; column++) {
    for (int e = columns[column]; e < columns[column + 1]; e++) {
      const int row = jacobian->rows[e];
      plans.is_between[e] = row != column &&
                            rows[row + 1] - rows[row] >= LONG_LINE &&
                            columns[column + 1] - columns[column] >= LONG_LINE;
      has_any |= plans.is_between[e];
    }
  }
  const link_set *local =
      has_any ? links_new(memory, jacobian, n, plans.is_between) : NULL;
  if (local && LEAST_SAVING * entries_of(local->factors) <
                   entries_of(plans.complete->factors))
    plans.local = local;
  return plans;
}

stage_factors stage_factors_new(arena *memory, const matrix_plans *plans) {
  const factor_plan *largest = plans->complete->factors;
  return (stage_factors){
      plans->complete,
      NEW(memory, double, (size_t)entries_of(largest) * POINTS),
      NEW(memory, double, largest->size)};
}

static double *factors_of(const stage_factors *m, int stage) {
  return m->factors + (ptrdiff_t)stage * entries_of(m->links->factors);
}

static void open_row(const stage_factors *m, int row, int stage,
                     const point_values *const *slopes,
                     const point_values *diagonal) {
  const factor_plan *plan = m->links->factors;
  const sparse_pattern *pattern = &m->links->pattern;
  const int state = plan->unknowns[row];
  for (int e = plan->starts[row]; e < plan->starts[row + 1]; e++)
    m->open[plan->columns[e]] = 0;
  m->open[state] = 1;
  for (int e = pattern->starts[state]; e < pattern->starts[state + 1]; e++) {
    const int source = m->links->sources[e], column = pattern->columns[e];
    if (source != NO_ENTRY)
      m->open[column] -= slopes[source]->at[stage] * diagonal[column].at[stage];
  }
}

bool stage_factors_find(stage_factors *m, const link_set *links,
                        const point_values *const *slopes,
                        const point_values *diagonal) {
  const factor_plan *plan = links->factors;
  m->links = links;
  for (int row = 0; row < plan->size; row++) {
    for (int stage = 0; stage < POINTS; stage++) {
      double *factors = factors_of(m, stage);
      open_row(m, row, stage, slopes, diagonal);
      factor_row(plan, row, m->open, factors);
      if (!isfinite(factors[plan->diagonals[row]]))
        return false;
    }
  }
  return true;
}

void stage_factors_solve(const stage_factors *m, int stage, double *x) {
  substitute(m->links->factors, factors_of(m, stage), x);
}
