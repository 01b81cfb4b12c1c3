#include "corrector.h"

#include <math.h>
#include <string.h>

#include "../../base/dense.h"

/* A state's decay damps its corrections. Without the links that feed it, a
 * small correction could then hide a large error. So past this damping, links
 * are left out only if they pass on less than this share of a correction. */
static const double MILD_DAMPING = 3, WEAK_LINKS = 0.5;

corrector corrector_new(arena *memory, const fractional_plan *plan) {
  const sparse_jacobian *pattern = &plan->jacobian;
  const int n = plan->schedule->system->block_size;
  const size_t size = (size_t)n * POINTS;
  corrector c = {.n = n,
                 .whole = n <= MAX_WHOLE_STATES,
                 .pattern = pattern,
                 .slopes = NEW(memory, const point_values *, pattern->count),
                 .own_entries = NEW(memory, int, n),
                 .decays = NEW(memory, double, n),
                 .integrals = NEW(memory, point_values, size),
                 .scratch = NEW(memory, double, size)};
  for (int i = 0; i < n; i++) {
    c.own_entries[i] = NO_ENTRY;
    for (int e = pattern->column_starts[i]; e < pattern->column_starts[i + 1];
         e++)
      if (pattern->rows[e] == i)
        c.own_entries[i] = e;
  }
  if (c.whole) {
    c.factors = NEW(memory, double, size *size);
    c.pivots = NEW(memory, int, size);
  } else {
    c.plans = &plan->matrices;
    c.matrix = stage_factors_new(memory, c.plans);
    c.diagonal = NEW(memory, point_values, n);
    c.earlier = NEW(memory, double, n);
  }
  return c;
}

static point_values *integral_of(const corrector *c, int state) {
  return c->integrals + (size_t)state * POINTS;
}

void corrector_set_integral(corrector *c, int state, const point_values *rows) {
  point_values *own = integral_of(c, state);
  memcpy(own, rows, POINTS * sizeof(point_values));
  for (int k = 0; !c->whole && k < POINTS; k++) {
    for (int l = k + 1; l < POINTS; l++) {
      const double share = own[k].at[l] / own[k].at[k];
      for (int j = k; j < POINTS; j++)
        own[j].at[l] -= share * own[j].at[k];
    }
  }
}

static void set_identity(double *matrix, size_t size) {
  memset(matrix, 0, size * size * sizeof(double));
  for (size_t i = 0; i < size; i++)
    matrix[i * size + i] = 1;
}

static bool factor_whole(corrector *c) {
  const size_t size = (size_t)c->n * POINTS;
  const int *starts = c->pattern->column_starts;
  set_identity(c->factors, size);
  for (int column = 0; column < c->n; column++) {
    const point_values *integral = integral_of(c, column);
    for (int e = starts[column]; e < starts[column + 1]; e++) {
      double *row =
          c->factors +
          ((size_t)c->pattern->rows[e] * size + (size_t)column) * POINTS;
      for (int j = 0; j < POINTS; j++, row += size)
        for (int l = 0; l < POINTS; l++)
          row[l] -= c->slopes[e]->at[j] * c->scales[column] * integral[j].at[l];
    }
  }
  return dense_factor(c->factors, (int)size, c->pivots);
}

static double decay_of(const corrector *c, int state) {
  const int own = c->own_entries[state];
  const double slope = own == NO_ENTRY ? 0 : c->slopes[own]->at[POINTS - 1];
  return slope < 0 ? -slope : 0;
}

/* By the sums of each row's links, at the stage whose weight is about largest.
 */
static bool has_weak_links(const corrector *c) {
  const int *starts = c->pattern->column_starts, j = POINTS / 2;
  double *passed = c->scratch;
  memset(passed, 0, (size_t)c->n * sizeof(double));
  for (int column = 0; column < c->n; column++) {
    const double weight = c->diagonal[column].at[j];
    const double moved = weight / (1 + weight * c->decays[column]);
    for (int e = starts[column]; e < starts[column + 1]; e++)
      if (c->plans->is_between[e])
        passed[c->pattern->rows[e]] += moved * fabs(c->slopes[e]->at[j]);
  }
  for (int i = 0; i < c->n; i++)
    if (!(passed[i] < WEAK_LINKS))
      return false;
  return true;
}

bool corrector_prepare(corrector *c) {
  bool is_mild = true;
  for (int i = 0; i < c->n; i++) {
    c->decays[i] = decay_of(c, i);
    if (c->whole)
      continue;
    for (int j = 0; j < POINTS; j++)
      c->diagonal[i].at[j] = c->scales[i] * integral_of(c, i)[j].at[j];
    is_mild &= c->diagonal[i].at[POINTS / 2] * c->decays[i] < MILD_DAMPING;
  }
  return !c->whole && c->plans->local && (c->needs_all_links || !is_mild);
}

bool corrector_factor(corrector *c, bool has_links) {
  if (c->whole)
    return factor_whole(c);
  const bool is_local = c->plans->local && !c->needs_all_links &&
                        (!has_links || has_weak_links(c));
  return stage_factors_find(&c->matrix,
                            is_local ? c->plans->local : c->plans->complete,
                            c->slopes, c->diagonal);
}

bool corrector_is_local(const corrector *c) {
  return !c->whole && c->matrix.links == c->plans->local;
}

/* (1 - J D) x = r + J D e is (1 - J D) (x + e) = r + e, which needs no J. */
static void solve_stage(const corrector *c, int j, point_values *x) {
  for (int i = 0; i < c->n; i++) {
    const point_values *row = &integral_of(c, i)[j];
    double moved = 0;
    for (int l = 0; l < j; l++)
      moved += row->at[l] * x[i].at[l];
    c->earlier[i] = moved / row->at[j];
    c->scratch[i] = x[i].at[j] + c->earlier[i];
  }
  stage_factors_solve(&c->matrix, j, c->scratch);
  for (int i = 0; i < c->n; i++)
    x[i].at[j] = c->scratch[i] - c->earlier[i];
}

void corrector_solve(const corrector *c, point_values *x) {
  if (!c->whole) {
    for (int j = 0; j < POINTS; j++)
      solve_stage(c, j, x);
    return;
  }
  const size_t bytes = (size_t)c->n * sizeof(point_values);
  memcpy(c->scratch, x, bytes);
  dense_solve(c->factors, c->n * POINTS, c->pivots, c->scratch);
  memcpy(x, c->scratch, bytes);
}

static void add_product(point_values *restrict sum, const point_values *a,
                        const point_values *b) {
  FOR_EACH_STAGE() sum->at[j] += a->at[j] * b->at[j];
}

void corrector_add_slopes(const corrector *c, const point_values *x,
                          point_values *sums) {
  if (corrector_is_local(c)) {
    const link_set *links = c->matrix.links;
    for (int row = 0; row < c->n; row++)
      for (int e = links->pattern.starts[row];
           e < links->pattern.starts[row + 1]; e++)
        if (links->sources[e] != NO_ENTRY)
          add_product(&sums[row], c->slopes[links->sources[e]],
                      &x[links->pattern.columns[e]]);
    return;
  }
  const int *starts = c->pattern->column_starts;
  for (int column = 0; column < c->n; column++)
    for (int e = starts[column]; e < starts[column + 1]; e++)
      add_product(&sums[c->pattern->rows[e]], c->slopes[e], &x[column]);
}
