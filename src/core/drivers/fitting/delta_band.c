#include "delta_band.h"

#include <math.h>

/* The fall in likelihood at an extreme point may differ from its promise by
 * these factors. */
static const double LEAST_FALL = 0.4, MOST_FALL = 6;
/* A prediction there may miss its promise by this share of the band's
 * half-width, and by this share of itself. */
static const double LINEAR_TOLERANCE = 0.5, SOLVER_ERROR = 1e-7;
/* Rows whose extreme points lie in directions this alike, as a cosine, share
 * them. */
static const double SHARED_DIRECTION = 0.95;
static const double ROUNDING = 1e-9;
static const double LEAST_MEAN = 1e-300, MOST_CHANCE = 1 - 1e-16;

/* A row's mean after a change that is linear on its link's scale. */
static double moved(const delta_band *band, int row, double change) {
  const double mean = band->means[row];
  const link_kind link = band->links[row];
  if (change == 0 || isnan(change) || isnan(mean))
    return mean;
  if (link == LINK_LOG || (link == LINK_NONE && mean > 0)) {
    const double count = fmax(mean, LEAST_MEAN);
    return exp(log(count) + change / count);
  }
  if (link == LINK_LOGIT) {
    const double p = fmin(fmax(mean, LEAST_MEAN), MOST_CHANCE);
    return 1 / (1 + exp(-log(p / (1 - p)) - change / p / (1 - p)));
  }
  return mean + change;
}

void fill_delta_band(const delta_band *band, double reach) {
  for (int i = 0; i < band->n_rows; i++) {
    const double change = reach * sqrt(band->variances[i]);
    const double low = moved(band, i, -change), high = moved(band, i, change);
    band->lower[i] = low > band->means[i] ? band->means[i] : low;
    band->upper[i] = high < band->means[i] ? band->means[i] : high;
  }
}

typedef struct {
  const surface *s;
  const delta_band *band;
  int *holds;
  bool *is_pending, *shares_step;
  double *step, *theta;
  double *changes; /* by row, over one step */
  double *actual, *lowest, *highest;
} checker;

static double slope_of(const delta_band *band, int row, int estimate) {
  return band->slopes[(size_t)estimate * (size_t)band->n_rows + (size_t)row];
}

/* The step of one standard error that moves a row furthest, and the pending
 * rows that it also serves. */
static void aim_at(const checker *c, int row) {
  const int count = c->s->n_estimates;
  for (int j = 0; j < count; j++) {
    double sum = 0;
    for (int k = 0; k < count; k++)
      sum += covariance_of(c->s, j, k) * slope_of(c->band, row, k);
    c->step[j] = sum / sqrt(c->band->variances[row]);
  }
  for (int i = 0; i < c->band->n_rows; i++) {
    c->changes[i] = 0;
    for (int j = 0; j < count; j++)
      c->changes[i] += slope_of(c->band, i, j) * c->step[j];
    c->shares_step[i] =
        c->is_pending[i] &&
        fabs(c->changes[i]) >= SHARED_DIRECTION * sqrt(c->band->variances[i]);
    c->is_pending[i] = c->is_pending[i] && !c->shares_step[i];
  }
  c->is_pending[row] = false;
}

static void predict_at(const checker *c, double distance) {
  const surface *s = c->s;
  for (int j = 0; j < s->size; j++)
    c->theta[j] = s->theta[j] + distance * c->step[j];
  keep_within_bounds(s, c->theta);
  const bool is_solved = s->predict(s->host, c->theta, false, c->actual);
  for (int i = 0; i < c->band->n_rows; i++) {
    if (!is_solved)
      c->actual[i] = NAN;
    c->lowest[i] = fmin(c->lowest[i], c->actual[i]);
    c->highest[i] = fmax(c->highest[i], c->actual[i]);
  }
}

/* Fails each row that misses its promise. False if the likelihood does. */
static bool check_extreme(const checker *c, double distance) {
  const surface *s = c->s;
  predict_at(c, distance);
  const double fall =
      2 * (s->value_at(s->host, c->theta) - s->best) / s->threshold;
  for (int i = 0; i < c->band->n_rows; i++) {
    if (!c->shares_step[i])
      continue;
    const double mean = c->band->means[i];
    const double promised = moved(c->band, i, distance * c->changes[i]);
    const double allowed =
        LINEAR_TOLERANCE * fabs(promised - mean) + SOLVER_ERROR * fabs(mean);
    c->holds[i] = c->holds[i] && fabs(c->actual[i] - promised) <= allowed;
  }
  return fall >= LEAST_FALL && fall <= MOST_FALL;
}

/* The model must also reach the band's ends somewhere, for which points twice
 * as far out are tried too. */
static bool check_extremes(const checker *c) {
  const double reach = c->s->reach;
  for (int row = 0; row < c->band->n_rows; row++) {
    if (!c->is_pending[row])
      continue;
    aim_at(c, row);
    if (!check_extreme(c, -reach) || !check_extreme(c, reach))
      return false;
    predict_at(c, -2 * reach);
    predict_at(c, 2 * reach);
  }
  return true;
}

void check_delta_band(arena *memory, const surface *s, const delta_band *band,
                      int *holds) {
  const int n = band->n_rows;
  const checker c = {.s = s,
                     .band = band,
                     .holds = holds,
                     .is_pending = NEW(memory, bool, n),
                     .shares_step = NEW(memory, bool, n),
                     .step = NEW(memory, double, s->size),
                     .theta = NEW(memory, double, s->size),
                     .changes = NEW(memory, double, n),
                     .actual = NEW(memory, double, n),
                     .lowest = NEW(memory, double, n),
                     .highest = NEW(memory, double, n)};
  for (int i = 0; i < n; i++) {
    holds[i] = isfinite(band->lower[i] + band->upper[i]) != 0;
    c.is_pending[i] = holds[i] && band->variances[i] > 0;
    c.lowest[i] = c.highest[i] = band->means[i];
  }
  const bool is_quadratic = check_extremes(&c);
  for (int i = 0; i < n; i++) {
    const double rounding = ROUNDING * fabs(band->means[i]);
    holds[i] = is_quadratic && holds[i] &&
               band->lower[i] >= c.lowest[i] - rounding &&
               band->upper[i] <= c.highest[i] + rounding;
  }
}
