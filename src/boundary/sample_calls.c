/* Posterior densities and draws for R. */
#include <limits.h>
#include <string.h>

#include "../core/base/threads.h"
#include "../core/drivers/sampling/sample.h"
#include "entries.h"
#include "host_solver.h"
#include "many_runs.h"
#include "read_likelihood.h"
#include "read_seed.h"
#include "results.h"

/* The dense metric takes the square of this. */
enum { MAX_QUANTITIES = 5000 };

static variables_plan read_variables(arena *memory, SEXP given, int size) {
  variables_plan plan = {.size = size,
                         .lower = doubles(field(given, "lower"), size, "prior"),
                         .upper = doubles(field(given, "upper"), size, "prior"),
                         .prior = read_prior(memory, given, size)};
  plan.slopes =
      read_cells(memory, field(given, "slopes"), &plan.prior, size, size);
  return plan;
}

/* See R/sample-funnels.R. */
static funnel_plan read_funnel(arena *memory, SEXP given, int size) {
  const int n =
      whole_number(length_of(field(given, "shares")), 0, size, "funnel");
  return (funnel_plan){
      .scale = index_field(given, "scale", 1, size) - 1,
      .is_logged = flag_field(given, "is_logged"),
      .level = number_field(given, "level"),
      .power = number_field(given, "power"),
      .n_axes = n,
      .n_bent = length_of(field(given, "bent")),
      .bent = positions(memory, field(given, "bent"), size, "funnel"),
      .lifts = doubles(field(given, "lifts"), n * size, "funnel"),
      .shares = doubles(field(given, "shares"), n, "funnel"),
      .means = doubles(field(given, "means"), n, "funnel"),
      .origin = doubles(field(given, "origin"), size, "funnel"),
      .axes = doubles(field(given, "axes"), n * size, "funnel"),
      .moves = doubles(field(given, "moves"), n * size, "funnel")};
}

/* `target` is made by posterior_target() in R/sample-target.R. */
static const posterior_plan *read_posterior(arena *memory, SEXP target) {
  static const char *const routes[ROUTE_COUNT] = {[ROUTE_ADJOINT] = "adjoint",
                                                  [ROUTE_FORWARD] = "forward",
                                                  [ROUTE_HOST] = "host"};
  posterior_plan *plan = NEW(memory, posterior_plan, 1);
  plan->likelihood = read_likelihood(
      memory, target,
      (gradient_route)choice_field(target, "route", routes, ROUTE_COUNT));
  const int size =
      whole_number(plan->likelihood.n_quantities, 1, MAX_QUANTITIES, "prior");
  plan->variables = read_variables(memory, field(target, "prior"), size);
  plan->has_likelihood = flag_field(target, "has_likelihood");
  SEXP given = field(target, "funnels");
  plan->n_funnels = given == R_NilValue ? 0 : length_of(given);
  funnel_plan *funnels = NEW(memory, funnel_plan, plan->n_funnels);
  for (int k = 0; k < plan->n_funnels; k++)
    funnels[k] = read_funnel(memory, element(given, k), size);
  plan->funnels = funnels;
  return plan;
}

/* A target without an `implicit` solver rejects what the core cannot solve. */
static host_solver host_for(arena *memory, const posterior_plan *plan,
                            SEXP target, SEXP room) {
  SEXP implicit = field(target, "implicit");
  if (implicit == R_NilValue)
    return (host_solver){0};
  return r_host_solver(memory, &plan->likelihood.predicting, target, implicit,
                       room);
}

/* `points` has a column for each point, and so has the result's `gradient`.
 * `deferred` counts the points that the target's route left to R. */
SEXP r_unbounded(SEXP quantities, SEXP lower, SEXP upper) {
  const int n = length_of(quantities);
  const double *x = doubles(quantities, n, "estimates");
  const double *low = doubles(lower, n, "bounds");
  const double *high = doubles(upper, n, "bounds");
  record result = record_open();
  double *entries = put_doubles(&result, "point", NULL, n);
  double *slopes = put_doubles(&result, "slope", NULL, n);
  for (int i = 0; i < n; i++) {
    entries[i] = entry_for(low[i], high[i], x[i]);
    slopes[i] = between_bounds(low[i], high[i], entries[i]).slope;
  }
  return record_close(&result);
}

SEXP r_log_posterior(SEXP target, SEXP points) {
  first_chunk first;
  arena memory = r_arena(&first);
  const posterior_plan *plan = read_posterior(&memory, target);
  const host_solver slow =
      host_for(&memory, plan, target, PROTECT(host_room()));
  const int size = plan->variables.size, count = length_of(points) / size;
  const double *at = doubles(points, size * count, "points");
  posterior *p = posterior_new(&memory, plan);
  record result = record_open();
  double *density = put_doubles(&result, "log_density", NULL, count);
  double *gradient = put_doubles(&result, "gradient", NULL, size * count);
  int deferred = 0;
  for (int i = 0; i < count; i++, at += size, gradient += size) {
    if (!posterior_evaluate(p, at)) {
      posterior_by_host(p, at, &slow);
      deferred++;
    }
    density[i] = p->log_density;
    memcpy(gradient, p->gradient, (size_t)size * sizeof(double));
    R_CheckUserInterrupt();
  }
  put_number(&result, "deferred", deferred);
  SEXP found = record_close(&result);
  UNPROTECT(1);
  return found;
}

static chain_plan read_chain_plan(SEXP plan, int size) {
  const chain_plan wanted = {
      .size = size,
      .warmup = index_field(plan, "warmup", 0, INT_MAX / 2),
      .draws = index_field(plan, "draws", 1, INT_MAX / 2),
      .acceptance = number_field(plan, "acceptance"),
      .factor = doubles(field(plan, "factor"), size * size, "metric"),
      .seed = seed_field(plan)};
  if (!(wanted.acceptance > 0 && wanted.acceptance < 1))
    reject("acceptance");
  return wanted;
}

static void put_endings(record *r, const char *name, const sampling *work,
                        ending how) {
  int *counts = put_integers(r, name, NULL, work->count);
  for (int i = 0; i < work->count; i++)
    counts[i] = work->jobs[i].chain->endings[how];
}

static void put_reports(record *r, const sampling *work) {
  put_endings(r, "divergent", work, ENDING_DIVERGED);
  put_endings(r, "rejected", work, ENDING_REJECTED);
  put_endings(r, "too_deep", work, ENDING_TOO_DEEP);
  int *failed = put_integers(r, "failed", NULL, work->count);
  double *steps = put_doubles(r, "step", NULL, work->count);
  double *gradients = put_doubles(r, "gradients", NULL, work->count);
  for (int i = 0; i < work->count; i++) {
    const chain *c = work->jobs[i].chain;
    failed[i] = c->phase == CHAIN_FAILED;
    steps[i] = exp(c->tuner.mean_log_step);
    gradients[i] = c->gradients;
  }
}

/* `plan` is made by epi_sample(). The result's `draws` has a vector for each
 * chain, with one draw after another; its other fields have an entry for each.
 */
SEXP r_sample(SEXP target, SEXP plan) {
  first_chunk first;
  arena memory = r_arena(&first);
  const posterior_plan *density = read_posterior(&memory, target);
  const int size = density->variables.size;
  const chain_plan wanted = read_chain_plan(plan, size);
  const int count = length_of(field(plan, "chains"));
  const int *numbers = indices(field(plan, "chains"), 1, INT_MAX, "chains");
  SEXP room = PROTECT(host_room());
  sampling work = {.jobs = NEW(&memory, chain_job, count),
                   .count = count,
                   .threads = index_field(plan, "threads", 1, MAX_THREADS),
                   .host = host_for(&memory, density, target, room),
                   .poll = report_progress,
                   .context = field(plan, "progress")};
  record result = record_open();
  double **draws = put_columns(&result, "draws", &memory, count,
                               (R_xlen_t)wanted.draws * size);
  for (int i = 0; i < count; i++) {
    const double *centre =
        doubles(element(field(plan, "centres"), i), size, "centres");
    memset(draws[i], 0, (size_t)wanted.draws * (size_t)size * sizeof(double));
    work.jobs[i] = (chain_job){
        .chain = chain_new(&memory, &wanted, numbers[i], centre, draws[i]),
        .target = posterior_new(&memory, density)};
    R_CheckUserInterrupt();
  }
  sampling_run(&work);
  put_reports(&result, &work);
  SEXP found = record_close(&result);
  UNPROTECT(1);
  return found;
}
