/* With k switches sliding, Filippov's solution is unique if the rates of all
 * their corners span k dimensions. Each corner is then the base plus shares u
 * of the gaps. Switches that add up, scale or mask each other, or divide one
 * supply, also have
 *
 *   u[i] = 0 where site i is held, and 1 - sum of overlap[i][j] u[j] where not,
 *
 * The latter is the room for a site's share. The overlaps are read off the
 * pairs, and checked on other corners: at a second point, if they must be
 * constant. */
#include "corners.h"

#include <float.h>
#include <string.h>

#include "../base/dense.h"

/* The points lie this share away. A smaller mismatch than `CLOSE` is rounding.
 */
static const double NEARBY = 1e-3, CLOSE = 1e-8;

enum { LEAST_CORNERS_TRIED = 8 };

corner_work *corners_new(instance *x) {
  const slide_table *table = &x->system->slides;
  arena *memory = x->system->graph->memory;
  const size_t n = (size_t)table->count;
  corner_work *w = NEW(memory, corner_work, 1);
  *w = (corner_work){.model = x,
                     .active = NEW(memory, int, n),
                     .clusters = clusters_new(x),
                     .places = NEW(memory, int, n)};
  bool any_tangled = false;
  for (size_t k = 0; k < n; k++)
    any_tangled |= table->sites[k].is_tangled;
  if (!any_tangled)
    return w;
  w->state = NEW(memory, double, x->system->block_size);
  w->values = NEW(memory, double, x->schedule->n_nodes);
  w->magnitudes = NEW(memory, double, x->schedule->n_nodes);
  w->base_gaps = NEW(memory, double, table->n_gaps);
  w->base_rows = NEW(memory, double, table->n_rows);
  w->noise = NEW(memory, double, table->n_rows);
  w->residuals = NEW(memory, double, table->n_rows);
  w->sizes = NEW(memory, double, table->n_rows);
  w->shares = NEW(memory, double, n);
  w->flipped = NEW(memory, bool, n);
  w->pivots = NEW(memory, int, n);
  w->grips = NEW(memory, double, n *n);
  return w;
}

static const slide_table *table_of(const corner_work *w) {
  return &w->model->system->slides;
}

static const slide_site *site_at(const corner_work *w, int i) {
  return &table_of(w)->sites[w->active[i]];
}

static const node *switch_of(const instance *x, int site) {
  const slide_site *own = &x->system->slides.sites[site];
  return &x->system->graph->nodes[own->nodes[SLIDE_SWITCH]];
}

bool holds_upper_side(const instance *x, int site) {
  const double *slots = slide_slots(x, site);
  /* Only a test of `less` has its greater mode below the threshold. */
  return (slots[SLIDE_HELD] > slots[SLIDE_OTHER]) !=
         (switch_of(x, site)->op == OP_LESS);
}

static void exchange_modes(const corner_work *w, int i) {
  double *slots = slide_slots(w->model, w->active[i]);
  const double held = slots[SLIDE_HELD];
  slots[SLIDE_HELD] = slots[SLIDE_OTHER];
  slots[SLIDE_OTHER] = held;
}

/* The corner in which every state is below its threshold, or above it. */
static void hold_all(const corner_work *w, bool above) {
  const node *nodes = w->model->system->graph->nodes;
  for (int i = 0; i < w->count; i++) {
    const int site = w->active[i];
    const bool state_is_left =
        nodes[switch_of(w->model, site)->a].depends & ON_STATE;
    if (holds_upper_side(w->model, site) != (above == state_is_left))
      exchange_modes(w, i);
  }
}

static double nearby(corner_work *w, double value, double scale) {
  return value + NEARBY * scale * (1 + random_uniform(&w->stream));
}

static void choose_point(corner_work *w) {
  const instance *x = w->model;
  w->time = nearby(w, x->time, 1);
  for (int i = 0; i < x->system->block_size; i++)
    w->state[i] =
        nearby(w, x->state[i], x->state[i] == 0 ? 1 : fabs(x->state[i]));
}

static void evaluate_corner(const corner_work *w, node_list nodes) {
  const point at = {w->time, w->state, w->model->parameters};
  evaluate(w->model->system->graph, nodes, &at, w->values);
}

static int count_grips(const corner_work *w) {
  evaluate_corner(w, w->cluster->for_gaps);
  int count = 0;
  for (int i = 0; i < w->count; i++)
    count += fabs(w->values[site_at(w, i)->nodes[SLIDE_GRIP]]) > 0;
  return count;
}

/* Moves the base to where no site masks another. False if there is no such
 * corner. */
static bool unmask(const corner_work *w) {
  int best = count_grips(w);
  for (int i = 0, failures = 0; best < w->count && failures < w->count;
       i = (i + 1) % w->count) {
    exchange_modes(w, i);
    const int count = count_grips(w);
    failures = count > best ? 0 : failures + 1;
    if (count > best)
      best = count;
    else
      exchange_modes(w, i);
  }
  return best == w->count;
}

static bool lacks_grip_here(corner_work *w) {
  const instance *x = w->model;
  w->time = x->time;
  memcpy(w->state, x->state, (size_t)x->system->block_size * sizeof(double));
  return count_grips(w) < w->count;
}

/* What the site at one place adds to the speed of the guard at another. */
static double *grip(const corner_work *w, int guard, int site) {
  return w->grips + (ptrdiff_t)guard * w->count + site;
}

static void read_base(corner_work *w) {
  const slide_table *table = table_of(w);
  evaluate_corner(w, w->cluster->for_rows);
  evaluate_magnitudes(w->model->system->graph, w->cluster->for_rows, w->values,
                      w->magnitudes);
  for (int i = 0; i < w->cluster->n_rows; i++) {
    const int row = w->cluster->rows[i];
    w->base_rows[row] = w->values[table->rows[row]];
    w->noise[row] = 64 * DBL_EPSILON * w->magnitudes[table->rows[row]];
  }
  evaluate_corner(w, w->cluster->for_gaps);
  memset(w->grips, 0, (size_t)w->count * (size_t)w->count * sizeof(double));
  for (int i = 0; i < w->count; i++) {
    for (int at = site_at(w, i)->first_gap; at < site_at(w, i)->end_gap; at++) {
      const int row = table->gap_rows[at];
      w->base_gaps[at] = w->values[table->gaps[at]];
      if (row < table->count && w->places[row] >= 0)
        *grip(w, w->places[row], i) = w->base_gaps[at];
    }
  }
}

static void subtract_base_gaps(const corner_work *w, int i, double share) {
  const slide_site *site = site_at(w, i);
  for (int at = site->first_gap; at < site->end_gap; at++) {
    const int row = table_of(w)->gap_rows[at];
    w->residuals[row] -= share * w->base_gaps[at];
    w->sizes[row] += fabs(w->base_gaps[at]);
  }
}

/* Clears them too. */
static bool residuals_vanish(const corner_work *w) {
  bool vanish = true;
  for (int i = 0; i < w->cluster->n_rows; i++) {
    const int row = w->cluster->rows[i];
    vanish &=
        !(fabs(w->residuals[row]) > CLOSE * w->sizes[row] + w->noise[row]);
    w->residuals[row] = w->sizes[row] = 0;
  }
  return vanish;
}

static double *overlap(const corner_work *w, int i, int j) {
  return w->model->parameters + site_at(w, i)->first_overlap +
         site_at(w, j)->rank;
}

static double snapped(double x) {
  return fabs(x - round(x)) < CLOSE ? round(x) : x;
}

/* `values` holds the gaps where site j is flipped. Flipping site i as well
 * leads to the corner with shares `own` and `rival`, which gives the overlap.
 */
static bool read_overlap(const corner_work *w, int i, int j) {
  const slide_table *table = table_of(w);
  for (int at = site_at(w, i)->first_gap; at < site_at(w, i)->end_gap; at++)
    w->residuals[table->gap_rows[at]] = w->values[table->gaps[at]];
  const double on_i = w->residuals[w->active[i]];
  const double on_j = w->residuals[w->active[j]];
  const double ii = *grip(w, i, i), ij = *grip(w, i, j);
  const double ji = *grip(w, j, i), jj = *grip(w, j, j);
  const double determinant = ii * jj - ij * ji;
  const double own = snapped((on_i * jj - ij * on_j) / determinant);
  const double rival = 1 + snapped((ii * on_j - on_i * ji) / determinant);
  subtract_base_gaps(w, i, own);
  subtract_base_gaps(w, j, rival - 1);
  const double found = own == 1 ? 0 : (1 - own) / rival;
  if (!residuals_vanish(w) || !isfinite(found) || !isfinite(rival))
    return false;
  /* Where two sites take each other's room, neither has a part of its own. */
  if (own != 1 && rival != 1 && site_at(w, i)->is_tallied)
    return false;
  /* A change by rounding would move the guards that read it. */
  if (found == 0 || fabs(found - *overlap(w, i, j)) > CLOSE)
    *overlap(w, i, j) = found;
  return true;
}

static bool read_overlaps(corner_work *w) {
  read_base(w);
  bool fits = true;
  for (int j = 0; j < w->count && fits; j++) {
    if (!site_at(w, j)->is_tangled)
      continue;
    exchange_modes(w, j);
    evaluate_corner(w, w->cluster->for_gaps);
    exchange_modes(w, j);
    for (int i = 0; i < w->count && fits; i++)
      fits = i == j || !site_at(w, i)->is_tangled || read_overlap(w, i, j);
  }
  return fits;
}

static void exchange_flipped(const corner_work *w) {
  for (int i = 0; i < w->count; i++)
    if (w->flipped[i])
      exchange_modes(w, i);
}

/* `grips` must hold its own factors. */
static bool corner_fits(const corner_work *w) {
  const slide_table *table = table_of(w);
  exchange_flipped(w);
  evaluate_corner(w, w->cluster->for_rows);
  exchange_flipped(w);
  for (int i = 0; i < w->cluster->n_rows; i++) {
    const int row = w->cluster->rows[i];
    w->residuals[row] = w->values[table->rows[row]] - w->base_rows[row];
  }
  for (int i = 0; i < w->count; i++)
    w->shares[i] = w->residuals[w->active[i]];
  dense_solve(w->grips, w->count, w->pivots, w->shares);
  bool fits = true;
  for (int i = 0; i < w->count; i++) {
    double room = 1;
    for (int j = 0; site_at(w, i)->is_tangled && j < w->count; j++)
      room -= *overlap(w, i, j) * w->shares[j];
    fits &= fabs(w->shares[i] - (w->flipped[i] ? room : 0)) <= 10 * CLOSE;
    subtract_base_gaps(w, i, w->shares[i]);
  }
  return residuals_vanish(w) && fits;
}

/* In a long chain, a corner with many flips shows only the first few. */
static bool other_corners_fit(corner_work *w) {
  if (!table_of(w)->overlaps_vary) {
    choose_point(w);
    read_base(w);
  }
  bool fits = dense_factor(w->grips, w->count, w->pivots);
  for (int trial = 0; trial < LEAST_CORNERS_TRIED + w->count && fits; trial++) {
    const double chance = trial == 0 ? 1 : 3.0 / (3 + trial);
    for (int i = 0; i < w->count; i++)
      w->flipped[i] = random_uniform(&w->stream) < chance;
    fits = corner_fits(w);
  }
  return fits;
}

static int list_active(corner_work *w) {
  const slide_table *table = table_of(w);
  int n_tangled = w->count = 0;
  for (int i = 0; i < w->cluster->sites->count; i++) {
    const int k = w->cluster->sites->sites[i];
    const bool is_on = slide_slots(w->model, k)[SLIDE_ON] != 0;
    w->places[k] = is_on ? w->count : -1;
    if (is_on)
      w->active[w->count++] = k;
    n_tangled += is_on && table->sites[k].is_tangled;
  }
  return n_tangled;
}

/* A threshold that differs by corner is no one surface to slide along. */
static bool guards_stay(const corner_work *w) {
  const slide_table *table = table_of(w);
  for (int i = 0; i < w->count; i++)
    for (int j = 0; j < w->count; j++)
      if (table->moves_guard[(ptrdiff_t)w->active[i] * table->count +
                             w->active[j]])
        return false;
  return true;
}

/* Once for all the clusters: their corners start from the run's own values. */
static void copy_values(corner_work *w) {
  const instance *x = w->model;
  for (int id = 0; !w->has_values && id < x->schedule->n_nodes; id++) {
    w->values[id] = x->values[id];
    w->magnitudes[id] = fabs(x->values[id]);
  }
  w->has_values = true;
}

static bool arrange_tangled(corner_work *w) {
  w->cluster->is_remembered = false;
  w->stream = random_stream_new(0, 0);
  copy_values(w);
  for (int above = 0; above <= 1; above++) {
    choose_point(w);
    hold_all(w, above);
    if (!unmask(w))
      return lacks_grip_here(w);
    if (read_overlaps(w) && other_corners_fit(w)) {
      /* Constant overlaps hold wherever the run goes. */
      if (!table_of(w)->overlaps_vary)
        cluster_remember(w->cluster, w->model);
      return true;
    }
  }
  return false;
}

bool corners_arrange(corner_work *w) {
  const slide_table *table = table_of(w);
  int n_sliding = 0;
  w->has_values = false;
  for (int k = 0; k < table->n_clusters; k++) {
    w->cluster = &w->clusters[k];
    const int n_tangled = list_active(w);
    n_sliding += w->count;
    if (!guards_stay(w) || (table->one_at_a_time && n_sliding > 1))
      return false;
    if (n_tangled < 2)
      hold_all(w, false);
    else if (!cluster_is_unchanged(w->cluster, w->model) && !arrange_tangled(w))
      return false;
  }
  return true;
}

void corners_forget(corner_work *w) {
  for (int k = 0; k < table_of(w)->n_clusters; k++)
    w->clusters[k].is_remembered = false;
}
