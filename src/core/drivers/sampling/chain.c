#include "chain.h"

#include <string.h>

/* Chains start this many guessed standard deviations apart, or nearer. */
static const double FIRST_SPREAD = 2.5, SPREAD_SHRINKAGE = 0.8;
static const double LEAST_SPREAD = 1e-8;

/* A start may lie this far below the centre's log density, and this much more
 * for each dimension. Beyond that are plateaus that would trap it. */
static const double START_DROP = 15, START_DROP_EACH = 5;

/* The best step for a standard normal density is near this. */
static double first_step(int size) { return pow(size, -0.25); }

static void aim_at(chain *c, const location *wanted) {
  metric_point(&c->metric, wanted->position, c->point);
}

chain *chain_new(arena *memory, const chain_plan *plan, int number,
                 const double *centre, double *draws) {
  chain *c = NEW(memory, chain, 1);
  c->plan = plan;
  c->phase = CHAIN_AT_CENTRE;
  c->random = random_stream_new(plan->seed, (uint64_t)number);
  c->sampler = nuts_new(memory, plan->size, &c->random);
  c->metric = metric_new(memory, plan->size, centre, plan->factor);
  c->redraw = redraw_new(memory, plan->size, c->metric.centre, &c->random);
  c->tuner = step_tuner_new(first_step(plan->size), plan->acceptance);
  c->spread = FIRST_SPREAD;
  c->point = NEW(memory, double, plan->size);
  c->draws = draws;
  aim_at(c, nuts_draw(&c->sampler));
  return c;
}

static void scatter(chain *c) {
  location *start = nuts_draw(&c->sampler);
  for (int i = 0; i < c->plan->size; i++)
    start->position[i] = c->spread * random_normal(&c->random);
  c->phase = c->spread < LEAST_SPREAD ? CHAIN_FAILED : CHAIN_SCATTERING;
  c->spread *= SPREAD_SHRINKAGE;
  aim_at(c, start);
}

static void begin_path(chain *c) {
  const bool is_tuning = c->iteration < c->plan->warmup;
  nuts_begin(&c->sampler,
             exp(is_tuning ? c->tuner.log_step : c->tuner.mean_log_step));
  c->phase = CHAIN_MOVING;
  aim_at(c, nuts_trial(&c->sampler));
}

static void learn_from_path(chain *c) {
  const chain_plan *plan = c->plan;
  location *draw = nuts_draw(&c->sampler);
  step_tuner_learn(&c->tuner, c->sampler.acceptance_sum / c->sampler.leapfrogs);
  if (is_in_window(c->iteration, plan->warmup))
    metric_observe(&c->metric, draw->position);
  if (!ends_window(c->iteration, plan->warmup)) {
    begin_path(c);
    return;
  }
  metric_renew(&c->metric, draw->position);
  memset(draw->position, 0, (size_t)plan->size * sizeof(double));
  c->tuner = step_tuner_new(exp(c->tuner.mean_log_step), plan->acceptance);
  c->phase = CHAIN_RESUMING;
  aim_at(c, draw);
}

static void begin_redraw(chain *c, ending how) {
  c->endings[how]++;
  c->gradients += c->sampler.leapfrogs + 1;
  redraw_propose(&c->redraw);
  c->phase = CHAIN_REDRAWING;
  aim_at(c, &c->redraw.trial);
}

static void keep_draw(chain *c) {
  const chain_plan *plan = c->plan;
  const int kept = c->iteration - plan->warmup;
  metric_point(&c->metric, nuts_draw(&c->sampler)->position,
               c->draws + (ptrdiff_t)(kept - 1) * plan->size);
  if (kept == plan->draws)
    c->phase = CHAIN_FINISHED;
  else
    begin_path(c);
}

static void go_along_path(chain *c) {
  const ending how = nuts_advance(&c->sampler);
  if (how == ENDING_NONE)
    aim_at(c, nuts_trial(&c->sampler));
  else if (++c->iteration <= c->plan->warmup)
    learn_from_path(c);
  else
    begin_redraw(c, how);
}

static bool is_fair_start(const chain *c, double log_density) {
  return c->centre_density - log_density <
         START_DROP + START_DROP_EACH * c->plan->size;
}

static location *awaited(chain *c) {
  if (c->phase == CHAIN_MOVING)
    return nuts_trial(&c->sampler);
  return c->phase == CHAIN_REDRAWING ? &c->redraw.trial
                                     : nuts_draw(&c->sampler);
}

void chain_take(chain *c, double log_density, const double *gradient) {
  location *here = awaited(c);
  here->log_density = log_density;
  metric_gradient(&c->metric, gradient, here->gradient);
  if (c->phase == CHAIN_MOVING) {
    go_along_path(c);
  } else if (c->phase == CHAIN_REDRAWING) {
    redraw_decide(&c->redraw, nuts_draw(&c->sampler));
    keep_draw(c);
  } else if (c->phase == CHAIN_SCATTERING && !is_fair_start(c, log_density)) {
    scatter(c);
  } else if (!isfinite(log_density)) {
    c->phase = CHAIN_FAILED;
  } else if (c->phase == CHAIN_AT_CENTRE) {
    c->centre_density = log_density;
    scatter(c);
  } else {
    begin_path(c);
  }
}
