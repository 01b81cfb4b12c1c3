#include "stages.h"

#include <math.h>

#include "../../base/dense.h"

typedef struct {
  int count;
  double diagonal;
  double c[MOST_STAGES], b[MOST_STAGES], a[MOST_STAGES][MOST_STAGES];
} stage_table;

static const stage_table explicit_table = {
    .count = 6,
    .c = {0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1},
    .b = {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
    .a = {
        {0},
        {1. / 5},
        {3. / 40, 9. / 40},
        {44. / 45, -56. / 15, 32. / 9},
        {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
        {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656}}};

static const stage_table implicit_table = {
    .count = 5,
    .diagonal = 1. / 4,
    .c = {1. / 4, 3. / 4, 11. / 20, 1. / 2, 1},
    .b = {25. / 24, -49. / 48, 125. / 16, -85. / 12, 1. / 4},
    .a = {{0},
          {1. / 2},
          {17. / 50, -1. / 25},
          {371. / 1360, -137. / 2720, 15. / 544},
          {25. / 24, -49. / 48, 125. / 16, -85. / 12}}};

enum { MOST_CORRECTIONS = 24, CORRECTIONS_FOR_A_MATRIX = 3 };

static const stage_table *table_of(const control_step *step) {
  return step->is_implicit ? &implicit_table : &explicit_table;
}

void place_site(const engine *e, const control_step *step, double fraction,
                depth wanted, site *at) {
  at->time = step->time + fraction * step->length;
  at->share = step->share + fraction * step->share_gain;
  copy_numbers(at->point, e->state, e->n);
  for (int j = 0; j < e->m; j++)
    at->point[e->n + j] =
        (1 - at->share) * step->left[j] + at->share * step->right[j];
  if (wanted != WITH_TANGENTS)
    return;
  copy_numbers(at->tangents, e->tangents, e->n * e->width);
  for (int i = e->n; i < e->size; i++) {
    matrix_row(at->tangents, i, e->width)[i] = 1 - at->share;
    matrix_row(at->tangents, i, e->width)[i + e->m] = at->share;
  }
}

/* Of the identity less `gain` times the Jacobian, or of its transpose. */
static bool factor_stage(engine *e, const site *at, double gain,
                         bool is_transposed) {
  const sparse_jacobian *slopes = &e->motion.slopes;
  const int n = e->n;
  clear_numbers(e->matrix, n * n);
  for (int j = 0; j < n; j++) {
    e->matrix[j * n + j] += 1;
    for (int k = slopes->column_starts[j]; k < slopes->column_starts[j + 1];
         k++) {
      const int i = slopes->rows[k];
      if (i < n)
        e->matrix[is_transposed ? j * n + i : i * n + j] -=
            gain * at->slopes[k];
    }
  }
  return dense_factor(e->matrix, n, e->pivots);
}

/* Moves the site's states from the base to where they are the base plus `gain`
 * times their own `rates`. */
static bool solve_stage(engine *e, site *at, double gain, double *rates) {
  copy_numbers(e->base, at->point, e->n);
  copy_numbers(at->point, e->state, e->n);
  double worst = INFINITY;
  for (int round = 0; round < MOST_CORRECTIONS && worst > 1e-13; round++) {
    const bool is_fresh = round % CORRECTIONS_FOR_A_MATRIX == 0;
    evaluate_site(e, &e->motion, at, is_fresh ? WITH_SLOPES : WITH_VALUES);
    if (is_fresh && !factor_stage(e, at, gain, false))
      return false;
    for (int i = 0; i < e->n; i++)
      e->column[i] =
          e->base[i] + gain * root_value(e, &e->motion, i) - at->point[i];
    dense_solve(e->matrix, e->n, e->pivots, e->column);
    double largest = 0;
    for (int i = 0; i < e->n; i++) {
      at->point[i] += e->column[i];
      largest = fmax(largest, fabs(at->point[i]));
    }
    const double before = worst;
    worst = 0;
    for (int i = 0; i < e->n; i++)
      worst =
          fmax(worst, fabs(e->column[i]) / (fabs(at->point[i]) +
                                            fabs(e->base[i]) + 1e-9 * largest));
    /* Rounding has the last word. */
    if (worst < 1e-9 && worst > before / 2)
      break;
  }
  for (int i = 0; i < e->n; i++)
    rates[i] = (at->point[i] - e->base[i]) / gain;
  return worst < 1e-6;
}

/* On entry the rates' tangents are those at the base's tangents. */
static bool solve_tangents(engine *e, site *at, double gain, double *tangents) {
  if (!factor_stage(e, at, gain, false))
    return false;
  for (int j = 0; j < e->width; j++) {
    for (int i = 0; i < e->n; i++)
      e->column[i] = tangents[i * e->width + j];
    dense_solve(e->matrix, e->n, e->pivots, e->column);
    for (int i = 0; i < e->n; i++)
      tangents[i * e->width + j] = e->column[i];
  }
  add_multiple(at->tangents, gain, tangents, e->n * e->width);
  return true;
}

bool take_control_step(engine *e, const control_step *step, site *stages,
                       depth wanted) {
  const stage_table *table = table_of(step);
  const double h = step->length, gain = h * table->diagonal;
  const int n = e->n, cells = wanted == WITH_TANGENTS ? n * e->width : 0;
  for (int s = 0; s < table->count; s++) {
    site *at = &stages[s];
    place_site(e, step, table->c[s], wanted, at);
    for (int r = 0; r < s; r++) {
      add_multiple(at->point, h * table->a[s][r], e->rates[r], n);
      add_multiple(at->tangents, h * table->a[s][r], e->rate_tangents[r],
                   cells);
    }
    if (step->is_implicit && !solve_stage(e, at, gain, e->rates[s]))
      return false;
    evaluate_site(e, &e->motion, at, wanted);
    for (int i = 0; i < n && !step->is_implicit; i++)
      e->rates[s][i] = root_value(e, &e->motion, i);
    e->cost += h * table->b[s] * root_value(e, &e->motion, n);
    if (wanted != WITH_TANGENTS)
      continue;
    push_tangents(&e->motion, at, n, e->width, e->rate_tangents[s]);
    if (step->is_implicit && !solve_tangents(e, at, gain, e->rate_tangents[s]))
      return false;
  }
  for (int s = 0; s < table->count; s++) {
    add_multiple(e->state, h * table->b[s], e->rates[s], n);
    add_multiple(e->tangents, h * table->b[s], e->rate_tangents[s], cells);
  }
  return true;
}

void share_out(const engine *e, const site *at, const double *pulled,
               double *adjoint) {
  for (int i = e->n; i < e->size; i++) {
    adjoint[i] += (1 - at->share) * pulled[i];
    adjoint[i + e->m] += at->share * pulled[i];
  }
}

void retrace_control_step(engine *e, const control_step *step, site *stages,
                          double *adjoint, double *hessian) {
  const stage_table *table = table_of(step);
  const double h = step->length, gain = h * table->diagonal;
  const int n = e->n;
  for (int s = table->count - 1; s >= 0; s--) {
    site *at = &stages[s];
    for (int i = 0; i <= n; i++)
      e->weights[i] = h * table->b[s] * (i < n ? adjoint[i] : 1);
    for (int r = s + 1; r < table->count; r++)
      add_multiple(e->weights, h * table->a[r][s], e->pulled[r], n);
    pull_weights(&e->motion, at, e->weights, e->pulled[s]);
    if (step->is_implicit && factor_stage(e, at, gain, true)) {
      copy_numbers(e->column, e->pulled[s], n);
      dense_solve(e->matrix, n, e->pivots, e->column);
      add_multiple(e->weights, gain, e->column, n);
      pull_weights(&e->motion, at, e->weights, e->pulled[s]);
      copy_numbers(e->pulled[s], e->column, n);
    }
    share_out(e, at, e->pulled[s], adjoint);
    if (hessian) {
      evaluate_bends(e, &e->motion, at, e->weights);
      add_bends(&e->motion, at, e->values, e->width, e->row, hessian);
    }
  }
  for (int s = 0; s < table->count; s++)
    add_multiple(adjoint, 1, e->pulled[s], n);
}

double fastest_rate(engine *e, site *at) {
  enum { POWERS = 6 };
  evaluate_site(e, &e->motion, at, WITH_SLOPES);
  for (int i = 0; i <= e->n; i++)
    e->weights[i] = i < e->n ? 1 + fmod(0.618 * i, 1) : 0;
  double growth = 1;
  /* The first powers only wash out the states' units. */
  for (int power = -POWERS; power < POWERS; power++) {
    pull_weights(&e->motion, at, e->weights, e->row);
    double length = 0;
    for (int i = 0; i < e->n; i++)
      length += fabs(e->row[i]);
    if (!(length > 0))
      return 0;
    for (int i = 0; i < e->n; i++)
      e->weights[i] = e->row[i] / length;
    growth *= power < 0 ? 1 : length;
  }
  return pow(growth, 1.0 / POWERS);
}
