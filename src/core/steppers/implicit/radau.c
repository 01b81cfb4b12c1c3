#include "radau.h"

#include "../taylor/taylor.h"
#include "fading.h"
#include "noise.h"
#include "polynomials.h"
#include "purposes.h"

enum { MAX_ITERATIONS = 12, STEPS_PER_NOISE_CHECK = 16 };
enum { STEPS_WITHOUT_ITERATION = 16 };

/* Rounding leaves no room for a tighter one. */
static const double LEAST_RTOL = 2e-14;

/* What Newton's method may leave, as a share of the tolerance. */
static const double NEWTON_SHARE = 0.02;

/* Steps grow no further than would let it gain this factor an iteration. */
static const double SLOWEST_RATE = 0.15;

/* Taylor steps leave a fast mode of about this many tolerances behind them. */
static const double FIRST_STEP_ALLOWANCE = 4;

static const double SAFETY = 0.85, MOST_GROWTH = 6, MOST_SHRINKAGE = 0.1;
static const double NEWTON_SHRINKAGE = 0.4;

/* An error this small is rounding, and says little of how far to go. The step
 * may then leap, until it changes a state by the given share. */
static const double TINY_ERROR = 1e-3, LEAP_CHANGE = 0.03, LONGEST_LEAP = 100;

/* A first step whose span times its fastest rate is below this is not stiff.
 * Something else has kept Taylor steps short, and they know best what. */
static const double LEAST_STIFFNESS = 4;

/* A step is taken again where it is cut between these shares. It then ends this
 * much past the cut. */
static const double EARLIEST_RETAKE = 1e-4, LATEST_RETAKE = 0.99,
                    OVERSHOOT = 1.0001;

/* A step stretches by up to this factor to reach its stop. */
static const double STRETCH = 1.05;

radau *radau_new(const tape *t, const kernel *k, const step_goal *goal,
                 bool tracks_peaks) {
  arena *memory = t->system->graph->memory;
  const int n = t->system->n_states;
  radau *r = NEW(memory, radau, 1);
  r->kernel = &baseline_stages;
#ifdef EPI_AVX2_KERNELS
  if (k->set != KERNEL_BASELINE)
    r->kernel = &avx2_stages;
#endif
#ifdef EPI_AVX512_KERNELS
  if (k->set == KERNEL_AVX512)
    r->kernel = &avx512_stages;
#endif
  r->work = (stage_work){.tape = t,
                         .matrix = newton_matrix_new(t),
                         .purposes = purposes_of(t),
                         .rtol = fmax(goal->rtol, LEAST_RTOL),
                         .floors = NEW(memory, double, n),
                         .weights = NEW(memory, double, t->n_weights),
                         .values = NEW(memory, staged, t->n_series),
                         .rises = NEW(memory, staged, n),
                         .residuals = NEW(memory, staged, n),
                         .basis = NEW(memory, staged, STAGES),
                         .fading = NEW(memory, int, n),
                         .decays = NEW(memory, double, n),
                         .fades = NEW(memory, fade, n)};
  r->steps = step_batch_new(t, kernel_for(k->set, false), STAGES);
  r->sizes = NEW(memory, double, t->n_series);
  r->scratch = NEW(memory, staged, 2);
  list_followed(r);
  r->can_fade = tracks_peaks ? NULL : states_that_can_fade(r, goal);
  r->faded_start = NEW(memory, double, n);
  return r;
}

radau_lane radau_lane_new(radau *shared, const taylor_lane *taylor) {
  const ode_system *system = shared->work.tape->system;
  return (radau_lane){
      .shared = shared,
      .taylor = taylor,
      .past = NEW(system->graph->memory, staged, system->n_states),
      .decays = NEW(system->graph->memory, double, system->n_states)};
}

void radau_restart(radau_lane *lane, double span) {
  lane->span = span;
  lane->has_past = lane->was_rejected = lane->is_retake = false;
  lane->is_needless = false;
  lane->is_first = true;
  lane->effort = 1;
  lane->steps_to_noise_check = lane->complete_steps = 0;
}

void radau_reload(const radau_lane *lane) {
  const stage_work *w = &lane->shared->work;
  const double *values = lane->taylor->model->values;
  for (int i = 0; i < w->tape->n_weights; i++)
    w->weights[i] = values[w->tape->weight_nodes[i]];
}

static void set_floors(radau_lane *lane) {
  const stage_work *w = &lane->shared->work;
  const double atol = radau_atol(lane->taylor->goal);
  if (lane->steps_to_noise_check-- > 0) {
    for (int i = 0; i < w->tape->system->n_states; i++)
      w->floors[i] = atol;
    return;
  }
  const bool matters = allow_for_noise(w, atol, lane->shared->sizes);
  lane->steps_to_noise_check = matters ? 0 : STEPS_PER_NOISE_CHECK;
}

/* From the polynomials of a longer step with the same start. */
static void shorten_rises(const stage_work *w, const step *s, double ratio) {
  for (int i = 0; i < w->tape->system->n_states; i++) {
    const double *slope = series_at(s, i) + spacing(s);
    for (int j = 0; j < STAGES; j++) {
      const double at = ratio * tableau.nodes[j];
      w->rises[i].at[j] = at * strided_value(slope, spacing(s), STAGES - 1, at);
    }
  }
}

/* The first guess, and the matrix that corrects it. */
static void prepare(radau_lane *lane) {
  const stage_kernel *k = lane->shared->kernel;
  stage_work *w = &lane->shared->work;
  if (lane->is_retake)
    shorten_rises(w, lane->taylor->step, w->span / lane->last_span);
  else if (lane->has_past && w->span <= LONGEST_LEAP * lane->last_span)
    k->predict(w, lane->past, w->span / lane->last_span);
  else
    memset(w->rises, 0, (size_t)w->tape->system->n_states * sizeof(staged));
  begin_fading(lane);
  k->evaluate(w, AT_GUESS);
  rate_jacobian_update(&w->matrix->jacobian, w->weights, w->values);
  lane->fastest = w->matrix->jacobian.fastest;
  w->exact_sums =
      DBL_EPSILON * lane->fastest * w->span > NEWTON_SHARE * w->rtol / 10;
  set_floors(lane);
  fade_floors(w);
  w->matrix->is_complete = !w->matrix->partial.plan || lane->complete_steps > 0;
  w->matrix->iterations_left = w->matrix->allowance;
  k->factorise(w);
}

/* After an iteration has given way, the next steps do not try one. */
static void note_linear_solves(radau_lane *lane) {
  lane->effort = relative_effort(lane->shared->work.matrix);
  if (lane->complete_steps > 0)
    lane->complete_steps--;
  else if (lane->shared->work.matrix->is_complete)
    lane->complete_steps = STEPS_WITHOUT_ITERATION;
}

/* Whether the corrections still to come add up to less than the share. */
static bool has_settled(double change, double before) {
  return change <= NEWTON_SHARE / 10 ||
         (change < before &&
          change * change <= NEWTON_SHARE * (before - change));
}

/* The factor by which the last iteration shrank the correction; or infinity,
 * if Newton's method fails. */
static double converge(const radau *r) {
  norms before = r->kernel->correct(&r->work);
  double rate = 0;
  bool own_settled = has_settled(before.own, 0);
  if (own_settled && has_settled(before.sensitivities, 0))
    return rate;
  for (int done = 2; done <= MAX_ITERATIONS; done++) {
    r->kernel->evaluate(&r->work, AT_ITERATE);
    const norms now = r->kernel->correct(&r->work);
    if (isnan(now.own + now.sensitivities))
      break;
    if (!own_settled) {
      rate = now.own / before.own;
      own_settled = has_settled(now.own, before.own);
      /* The first corrections of a far guess need not shrink. */
      if (!own_settled && done > 2 && rate > 0.7)
        break;
    }
    /* Sensitivities follow an iteration behind, and converge as the model does.
     */
    if (own_settled && has_settled(now.sensitivities, before.sensitivities))
      return rate;
    before = now;
  }
  return INFINITY;
}

/* The largest share by which the step changes a state. */
static double largest_change(const stage_work *w) {
  double largest = 0;
  for (int i = 0; i < w->tape->system->n_states; i++)
    if (!is_accumulator(w->tape->system, i))
      largest = fmax(largest, fabs(w->rises[i].at[STAGES - 1]) /
                                  (fabs(w->start[i]) + w->floors[i] / w->rtol));
  return largest;
}

static double accurate_factor(double error) {
  return SAFETY * rough_power(error, -1.0 / (STAGES + 1));
}

static double growth(const radau_lane *lane, double error, double rate) {
  const stage_work *w = &lane->shared->work;
  double factor = fmin(accurate_factor(error), MOST_GROWTH);
  if (error < TINY_ERROR) {
    factor = fmax(factor, fmin(LEAP_CHANGE / largest_change(w), LONGEST_LEAP));
  } else if (lane->has_past) {
    /* Where steps have been shrinking, they will go on (Gustafsson 1994). */
    const double trend =
        w->span / lane->last_span *
        rough_power(fmax(lane->last_error, 0.01) / error, 1.0 / (STAGES + 1));
    factor *= fmax(0.5, fmin(trend, 1));
  }
  if (error >= TINY_ERROR)
    factor = fmin(factor, fmax(SLOWEST_RATE / rate, 0.8));
  return lane->was_rejected ? fmin(factor, 1) : factor;
}

static bool reject(radau_lane *lane, double factor) {
  lane->span = lane->shared->work.span * fmax(factor, MOST_SHRINKAGE);
  lane->was_rejected = true;
  note_linear_solves(lane);
  lane->has_past &= !lane->is_retake;
  lane->is_retake = false;
  lane->steps_to_noise_check = 0;
  return false;
}

bool radau_attempt(radau_lane *lane) {
  radau *r = lane->shared;
  stage_work *w = &r->work;
  step *s = lane->taylor->step;
  const instance *x = lane->taylor->model;
  const double stretch = lane->is_retake ? 1 : STRETCH;
  const step_goal *goal = lane->taylor->goal;
  if (r->can_fade && lane->is_first)
    guess_decays(lane);
  if (lane->has_decays)
    lane->span = fading_span(lane, lane->span);
  lane->span = allowed_span(goal, lane->span);
  const bool stops =
      allowed_span(goal, stretch * lane->span) >= s->stop - x->time;
  set_step_end(s, stops ? s->stop : x->time + lane->span, 1);
  w->time = x->time;
  w->span = s->end - x->time;
  w->start = x->state;
  w->past = x->history;
  set_step_unit(s, w->span);
  prepare(lane);
  if (lane->is_first && lane->span * lane->fastest < LEAST_STIFFNESS) {
    lane->is_needless = true;
    return false;
  }
  lane->is_first = false;
  const double rate = converge(r);
  if (isinf(rate))
    return reject(lane, NEWTON_SHRINKAGE);
  const double room = follow_series(lane);
  const norms found = r->kernel->probe(w);
  if (isnan(found.own + found.sensitivities))
    return reject(lane, NEWTON_SHRINKAGE);
  const double error =
      fmax(fmax(found.own, found.sensitivities), watched_error(lane));
  if (error > (lane->has_past ? 1 : FIRST_STEP_ALLOWANCE) || room < 1)
    return reject(lane, fmin(accurate_factor(fmax(error, 1)), SAFETY * room));
  end_fading(lane);
  fit_states(lane);
  const double next = w->span * fmin(growth(lane, error, rate), SAFETY * room);
  /* A step that was cut short says little about the next. */
  const double planned = lane->is_retake ? lane->last_span : lane->span;
  lane->span = (stops || lane->is_retake) && w->span < planned
                   ? fmax(next, planned)
                   : next;
  lane->last_span = w->span;
  lane->last_error = error;
  lane->has_past = true;
  lane->was_rejected = false;
  note_linear_solves(lane);
  return true;
}

bool radau_retake(radau_lane *lane) {
  const double length = step_length(lane->taylor->step);
  const bool retake = !lane->is_retake && length > EARLIEST_RETAKE &&
                      length < LATEST_RETAKE && has_curved_guard(lane);
  lane->is_retake = retake;
  if (retake)
    lane->span = OVERSHOOT * length * lane->last_span;
  return retake;
}

void radau_conclude(radau_lane *lane) {
  const stage_work *w = &lane->shared->work;
  const step *s = lane->taylor->step;
  const double length = step_length(s);
  for (int i = 0; i < w->tape->system->n_states; i++) {
    const double *y = series_at(s, i);
    double value = 0, slope = 0;
    for (int k = STAGES; k >= 0; k--) {
      slope = slope * length + value;
      value = value * length + coefficient(s, y, k);
    }
    *end_value(s, i) = length == 1 ? y[0] + w->rises[i].at[STAGES - 1] : value;
    *end_slope(s, i) = slope;
  }
  if (lane->shared->can_fade)
    conclude_fading(lane);
  lane->has_past &= length == 1;
}
