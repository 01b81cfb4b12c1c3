#include "scoring.h"

#include <math.h>

/* A series' squares are at least this share of the data's, which keeps an exact
 * fit from chasing the solver's rounding. */
static const double SQUARES_FLOOR = 1e-16;
static const double TINY = 1e-300;
/* The change in a log dispersion over which its curvature is measured. */
static const double BEND_STEP = 1e-3, LEAST_BEND = 1e-8;

void natural_scale(const point_layout *layout, const double *theta,
                   double *quantities, double *stretches) {
  for (int i = 0; i < layout->n_quantities; i++) {
    const double x = layout->at[i] == PROFILED ? NAN : theta[layout->at[i]];
    quantities[i] = layout->logged[i] ? exp(x) : x;
    stretches[i] = layout->logged[i] ? quantities[i] : 1;
  }
}

void stretch_slopes(predictor *p, const double *stretches) {
  double *slope = p->slopes;
  for (int d = 0; d < p->plan->solving.where.count; d++)
    for (int i = 0; i < p->plan->observing.count; i++)
      *slope++ *= stretches[d];
}

typedef struct {
  arena *memory;
  const scoring_plan *plan;
  double *quantities, *stretches;
  predictor *predictor;
  prior prior;
  double *by_mean, *weights;
  point_score found;
} scorer;

typedef struct {
  double value, slope, information; /* by the log of the dispersion */
} series_score;

static score series_sum(const scorer *work, const observed_series *s,
                        double dispersion) {
  score sum = {0};
  add_series(&work->plan->likelihood.data, s, work->predictor->means,
             dispersion, work->by_mean, &sum);
  return sum;
}

static series_score least_squares(const scorer *work, const observed_series *s,
                                  double *sd) {
  double squares = 0, floor = TINY, used = 0;
  for (int i = s->first; i < s->first + s->count; i++) {
    const observation *o = &work->plan->likelihood.data.rows[i];
    const double gap = o->value - work->predictor->means[i];
    squares += o->weight * gap * gap;
    floor += o->weight * SQUARES_FLOOR * o->value * o->value;
    used += o->weight > 0;
  }
  if (isnan(*sd))
    *sd = sqrt((squares + floor) / used);
  const double extra = isnan(s->fixed) ? floor / (*sd * *sd) : 0;
  const score sum = series_sum(work, s, *sd);
  return (series_score){extra / 2 - sum.value, -sum.by_dispersion * *sd - extra,
                        2 * used};
}

/* A size's expected information has no closed form, so it takes the observed.
 */
static series_score any_family(const scorer *work, const observed_series *s,
                               double size) {
  const double larger = size * exp(BEND_STEP);
  const bool bends =
      work->found.detail == SCORE_INFORMATION && s->dispersion != NO_DISPERSION;
  const score beside = bends ? series_sum(work, s, larger) : (score){0};
  const score sum = series_sum(work, s, size);
  const double slope = -sum.by_dispersion * size;
  const double bend = (-beside.by_dispersion * larger - slope) / BEND_STEP;
  return (series_score){-sum.value, slope,
                        fmax(fmax(bend, fabs(slope)), LEAST_BEND)};
}

static size_t cell(const scorer *work, int row, int column) {
  return (size_t)row * (size_t)work->plan->layout.size + (size_t)column;
}

static double score_series(scorer *work, const observed_series *s) {
  const observation *rows = work->plan->likelihood.data.rows;
  point_score *found = &work->found;
  double dispersion = dispersion_of(s, work->quantities);
  const series_score own = s->family->is_least_squares
                               ? least_squares(work, s, &dispersion)
                               : any_family(work, s, dispersion);
  const int at = s->dispersion == NO_DISPERSION
                     ? PROFILED
                     : work->plan->layout.at[s->dispersion];
  if (at != PROFILED)
    found->gradient[at] = own.slope;
  if (found->detail != SCORE_INFORMATION)
    return own.value;
  if (at != PROFILED)
    found->information[cell(work, at, at)] = own.information;
  for (int i = s->first; i < s->first + s->count; i++)
    work->weights[i] = observation_information(s->family, &rows[i],
                                               found->means[i], dispersion);
  return own.value;
}

static bool are_finite(const double *x, size_t count, size_t stride) {
  double sum = 0;
  for (size_t i = 0; i < count; i++)
    sum += x[i * stride];
  return isfinite(sum);
}

/* After the means are found. */
static bool score_data(scorer *work, score_detail detail) {
  const observed_data *data = &work->plan->likelihood.data;
  point_score *found = &work->found;
  found->detail = detail;
  found->value = 0;
  for (int k = 0; k < data->n_series; k++)
    found->value += score_series(work, &data->series[k]);
  return isfinite(found->value) &&
         are_finite(found->means, (size_t)data->count, 1);
}

static int estimate_count(const scorer *work) {
  return work->plan->likelihood.predicting.solving.where.count;
}

/* The slopes by the means give way to scratch values. */
static void fill_information(const scorer *work) {
  const size_t n = (size_t)work->plan->likelihood.data.count;
  const double *slopes = work->predictor->slopes;
  double *weighted = work->by_mean, *information = work->found.information;
  for (int j = 0; j < estimate_count(work); j++) {
    for (size_t i = 0; i < n; i++)
      weighted[i] = work->weights[i] * slopes[(size_t)j * n + i];
    for (int k = 0; k <= j; k++) {
      double sum = 0;
      for (size_t i = 0; i < n; i++)
        sum += weighted[i] * slopes[(size_t)k * n + i];
      information[cell(work, j, k)] = information[cell(work, k, j)] = sum;
    }
  }
}

static answer score_in_core(scorer *work) {
  double *gradient = work->found.gradient;
  answer solved = predict_in_core(work->predictor, work->quantities);
  if (solved != ANSWER_FOUND)
    return solved;
  if (!score_data(work, SCORE_GRADIENT))
    return ANSWER_NONE;
  solved = predictor_gradient(work->predictor, work->by_mean, gradient);
  for (int d = 0; d < estimate_count(work); d++)
    gradient[d] *= -work->stretches[d];
  return solved;
}

static bool value_by_host(scorer *work, const host_solver *h) {
  return predict_by_host(work->predictor, h, work->quantities, false) &&
         score_data(work, SCORE_VALUE);
}

static bool information_by_host(scorer *work, const host_solver *h) {
  const size_t size = (size_t)work->plan->layout.size;
  point_score *found = &work->found;
  found->information = NEW(work->memory, double, (size * size));
  if (!predict_by_host(work->predictor, h, work->quantities, true) ||
      !score_data(work, SCORE_INFORMATION))
    return false;
  stretch_slopes(work->predictor, work->stretches);
  predictor_gradient(work->predictor, work->by_mean, found->gradient);
  for (int d = 0; d < estimate_count(work); d++)
    found->gradient[d] = -found->gradient[d];
  fill_information(work);
  return are_finite(found->information, size, size + 1);
}

static bool score_likelihood(scorer *work, const host_solver *h,
                             score_detail wanted) {
  if (wanted == SCORE_VALUE)
    return value_by_host(work, h);
  if (wanted == SCORE_GRADIENT && work->predictor->outputs) {
    const answer found = score_in_core(work);
    if (found != ANSWER_DEFERRED)
      return found == ANSWER_FOUND;
    /* The solve may be failing, which is dear to learn with sensitivities. */
    if (!value_by_host(work, h))
      return false;
  }
  return information_by_host(work, h);
}

static bool add_prior_slopes(scorer *work) {
  const point_layout *layout = &work->plan->layout;
  const derivative_cells *slopes = &work->plan->prior_sets[PRIOR_SLOPES];
  const derivative_cells *bends = &work->plan->prior_sets[PRIOR_BENDS];
  const double *values = work->prior.values, *scale = work->stretches;
  const size_t cells = cell(work, layout->size, 0);
  point_score *found = &work->found;
  if (found->detail == SCORE_INFORMATION)
    found->curvature = NEW(work->memory, double, cells);
  for (int k = 0; k < slopes->count; k++) {
    const int i = slopes->columns[k], at = layout->at[i];
    const double slope = -values[slopes->nodes[k]] * scale[i];
    if (at != PROFILED)
      found->gradient[at] += slope;
    if (at != PROFILED && found->curvature && layout->logged[i])
      found->curvature[cell(work, at, at)] = slope;
  }
  for (int k = 0; found->curvature && k < bends->count; k++) {
    const int i = bends->rows[k], j = bends->columns[k];
    if (layout->at[i] != PROFILED && layout->at[j] != PROFILED)
      found->curvature[cell(work, layout->at[j], layout->at[i])] -=
          values[bends->nodes[k]] * (scale[i] * scale[j]);
  }
  return !found->curvature || are_finite(found->curvature, cells, 1);
}

static bool score_posterior(scorer *work, const host_solver *h,
                            score_detail wanted) {
  const scoring_plan *plan = work->plan;
  point_score *found = &work->found;
  found->log_prior = log_prior(&work->prior, work->quantities);
  if (!isfinite(found->log_prior))
    return false;
  work->predictor = predictor_new(work->memory, &plan->likelihood.predicting,
                                  work->quantities);
  found->means = work->predictor->means;
  if (!score_likelihood(work, h, wanted))
    return false;
  found->value = found->value - plan->constant - found->log_prior;
  return wanted == SCORE_VALUE ||
         ((!plan->prior.graph || add_prior_slopes(work)) &&
          are_finite(found->gradient, (size_t)plan->layout.size, 1));
}

point_score score_point(arena *memory, const scoring_plan *plan,
                        const host_solver *h, const double *theta,
                        score_detail wanted) {
  const int n = plan->likelihood.data.count;
  scorer work = {.memory = memory,
                 .plan = plan,
                 .quantities = NEW(memory, double, plan->layout.n_quantities),
                 .stretches = NEW(memory, double, plan->layout.n_quantities),
                 .prior =
                     prior_new(&plan->prior, plan->prior_sets,
                               wanted == SCORE_VALUE ? 0 : PRIOR_SET_COUNT),
                 .by_mean = NEW(memory, double, n),
                 .weights = NEW(memory, double, n),
                 .found = {.gradient = NEW(memory, double, plan->layout.size)}};
  natural_scale(&plan->layout, theta, work.quantities, work.stretches);
  if (!score_posterior(&work, h, wanted) || isnan(work.found.value))
    work.found.value = INFINITY;
  return work.found;
}
