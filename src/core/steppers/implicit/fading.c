#include "fading.h"

/* In more e-folds, what a state feeds could pass unseen before the first probe.
 */
static const double MOST_FADE = 150;

/* A state that decays by less in one step will not fade in the next. */
static const double NOTABLE_FADE = LEAST_FADE / 4;

/* Under a larger absolute tolerance, a dying state is soon let go. */
static const double LARGEST_ATOL = 1e-25;

/* A step may take a state this low, where it still has all its digits. */
static const double LOWEST_END = 1e-5 * SMALLEST_STATE;

/* The exponentials' rounding may take this share of the tolerance. */
static const double ROUNDING_SHARE = 0.05;

const bool *states_that_can_fade(const radau *r, const step_goal *goal) {
  const ode_system *system = r->work.tape->system;
  const int n = system->n_states;
  /* A long step would lose the digits of a dying incidence. */
  if (system->n_compartments < n || goal->atol > LARGEST_ATOL)
    return NULL;
  bool *can_fade = NEW(system->graph->memory, bool, n);
  memset(can_fade, true, (size_t)n);
  for (int i = 0; i < r->n_followed; i++)
    if (r->followed[i] < n)
      can_fade[r->followed[i]] = false;
  for (int i = 0; i < system->delays.n_reads; i++)
    if (!system->delays.reads[i].source.is_slot)
      can_fade[system->delays.reads[i].source.index] = false;
  return can_fade;
}

/* Below its absolute tolerance, a state has no digits to keep. */
static bool has_digits(const radau_lane *lane, int state, double value) {
  return lane->shared->can_fade[state] &&
         lane->shared->work.rtol * value > lane->taylor->goal->atol;
}

void guess_decays(radau_lane *lane) {
  instance *x = lane->taylor->model;
  instance_evaluate(x, x->time, x->state);
  lane->has_decays = true;
  for (int i = 0; i < x->system->n_states; i++) {
    const double decay = -x->values[x->system->rates[i]] / x->state[i];
    const bool fades = has_digits(lane, i, x->state[i]) && isfinite(decay);
    lane->decays[i] = fades ? decay : 0;
  }
}

double fading_span(const radau_lane *lane, double span) {
  const instance *x = lane->taylor->model;
  const double rounding =
      ROUNDING_SHARE * lane->shared->work.rtol / DBL_EPSILON;
  for (int i = 0; i < x->system->n_states; i++) {
    if (lane->decays[i] * span < LEAST_FADE)
      continue;
    double most = fmin(MOST_FADE, rounding);
    if (x->state[i] < 1e-200)
      most = fmin(most, log(fmax(x->state[i], SMALLEST_STATE) / LOWEST_END));
    span = fmin(span, most / lane->decays[i]);
  }
  return span;
}

/* An exponential is 1 at the middle stage, where the Jacobian is taken. So only
 * that matrix's diagonal changes. */
static fade fade_over(double folds) {
  const double middle = tableau.nodes[MIDDLE_STAGE];
  fade f = {.start = exp(folds * middle)};
  for (int j = 0; j < STAGES; j++) {
    f.nodes.at[j] = exp(folds * (middle - tableau.nodes[j]));
    f.probes.at[j] = exp(folds * (middle - tableau.probes[j]));
  }
  return f;
}

void begin_fading(const radau_lane *lane) {
  radau *r = lane->shared;
  stage_work *w = &r->work;
  for (; w->n_fading > 0; w->n_fading--)
    w->decays[w->fading[w->n_fading - 1]] = 0;
  if (!lane->has_decays)
    return;
  for (int i = 0; i < w->tape->system->n_states; i++) {
    const double folds = lane->decays[i] * w->span;
    r->faded_start[i] = w->start[i];
    if (folds < LEAST_FADE)
      continue;
    w->decays[i] = lane->decays[i];
    w->fading[w->n_fading++] = i;
    w->fades[i] = fade_over(folds);
    r->faded_start[i] /= w->fades[i].start;
    w->rises[i] = (staged){{0}};
  }
  w->start = r->faded_start;
}

void fade_floors(const stage_work *w) {
  for (int k = 0; k < w->n_fading; k++)
    w->floors[w->fading[k]] /= w->fades[w->fading[k]].start;
}

void end_fading(const radau_lane *lane) {
  stage_work *w = &lane->shared->work;
  w->start = lane->taylor->model->state;
  for (int k = 0; k < w->n_fading; k++)
    for (int j = 0; j < STAGES; j++)
      w->rises[w->fading[k]].at[j] *= w->fades[w->fading[k]].start;
  lane->shared->steps.decays = w->n_fading > 0 ? w->decays : NULL;
}

void conclude_fading(radau_lane *lane) {
  const stage_work *w = &lane->shared->work;
  const step *s = lane->taylor->step;
  lane->has_decays = false;
  for (int i = 0; i < w->tape->system->n_states; i++) {
    double *value = end_value(s, i), *slope = end_slope(s, i);
    const double *y = series_at(s, i), folds = w->decays[i] * w->span;
    if (folds > 0) {
      const double left = exp(-folds * step_length(s));
      *slope = (*slope - folds * *value) * left;
      *value *= left;
      lane->past[i] = (staged){{0}};
    }
    lane->decays[i] = 0;
    if (!(-*slope > NOTABLE_FADE * *value) || !has_digits(lane, i, *value))
      continue;
    const double first = folds - coefficient(s, y, 1) / y[0],
                 last = -*slope / *value;
    if (fabs(last - first) < MOST_FADE_DRIFT * last) {
      lane->decays[i] = last / w->span;
      lane->has_decays = true;
    }
  }
}
