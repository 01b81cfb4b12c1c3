#include "read_likelihood.h"

#include "../core/drivers/likelihood/censoring.h"
#include "read_model.h"
#include "read_request.h"
#include "read_streams.h"

const int *flags(SEXP x, int length, const char *what) {
  if (TYPEOF(x) != LGLSXP || XLENGTH(x) != length)
    reject(what);
  return LOGICAL(x);
}

static const int *position_field(arena *memory, SEXP list, const char *name,
                                 int length, int count) {
  SEXP given = field(list, name);
  integers(given, length, name);
  return positions(memory, given, count, name);
}

static const family *family_at(SEXP names, int index) {
  for (int i = 0; TYPEOF(names) == STRSXP && i < family_count; i++)
    if (STRING_ELT(names, index) == field_name(families[i].name))
      return &families[i];
  reject("family");
}

static censoring read_censoring(const family *f, int mark, double bound) {
  if (mark == EXACT)
    return EXACT;
  if (!f->is_count || !(bound >= 0 && bound <= MAX_CENSORED))
    reject("data");
  return mark < 0 ? AT_MOST : AT_LEAST;
}

observed_data read_observations(arena *memory, SEXP task, int n_estimates) {
  SEXP observed = field(task, "observed"), names = field(task, "families");
  SEXP values = field(observed, "value");
  const int n = length_of(values);
  const int n_series = length_of(names);
  const double *value = doubles(values, n, "data");
  const double *trials = doubles(field(observed, "trials"), n, "data");
  const double *weight = doubles(field(observed, "weight"), n, "data");
  const int *owner = integers(field(observed, "series"), n, "data");
  SEXP marks = field(observed, "censored"), given = field(task, "fixed");
  const int *censored = marks == R_NilValue ? NULL : integers(marks, n, "data");
  const double *fixed =
      given == R_NilValue ? NULL : doubles(given, n_series, "dispersions");
  observed_series *series = NEW(memory, observed_series, n_series);
  observation *rows = NEW(memory, observation, n);
  int i = 0, n_quantities = n_estimates;
  for (int s = 0; s < n_series; s++) {
    const family *f = family_at(names, s);
    const double own = fixed ? fixed[s] : NAN;
    series[s] = (observed_series){
        f, i, 0, f->dispersion && isnan(own) ? n_quantities++ : NO_DISPERSION,
        own};
    for (; i < n && owner[i] == s + 1; i++, series[s].count++)
      rows[i] = (observation){
          value[i], trials[i], weight[i],
          censored ? read_censoring(f, censored[i], value[i]) : EXACT};
  }
  if (i != n || n == 0)
    reject("data");
  return (observed_data){rows, series, n, n_series};
}

static channel_table read_channels(arena *memory, SEXP given,
                                   int n_covariates) {
  SEXP roots = field(given, "roots"), nodes = field(given, "nodes");
  SEXP summing = field(given, "summed");
  const int n_terms = length_of(summing);
  const int count = length_of(roots);
  const graph *g =
      read_graph(memory, field(given, "graph"), 0, n_terms + n_covariates);
  const int *root = indices(roots, 0, g->count - 1, "channels");
  channel *channels = NEW(memory, channel, count);
  for (int i = 0; i < count; i++) {
    SEXP own = element(nodes, i);
    const int *ids = indices(own, 1, g->count - 1, "channels");
    const size_t size = (size_t)length_of(own);
    channels[i] = (channel){
        root[i], {arena_grow(memory, ids, size, size, sizeof(int)), (int)size}};
  }
  const int *is_summed = flags(summing, n_terms, "channels");
  bool *summed = NEW(memory, bool, n_terms);
  for (int k = 0; k < n_terms; k++)
    summed[k] = is_summed[k];
  return (channel_table){g, channels, count, n_terms, summed};
}

observation_model read_observing(arena *memory, SEXP task) {
  SEXP observed = field(task, "observed");
  SEXP covariates = field(observed, "covariates");
  const int count = length_of(field(observed, "at"));
  const int rows = length_of(field(field(task, "problem"), "times"));
  if (count == 0)
    reject("observations");
  const int n_covariates = length_of(covariates) / count;
  const channel_table table =
      read_channels(memory, field(task, "channels"), n_covariates);
  return (observation_model){
      .table = table,
      .count = count,
      .n_rows = rows,
      .channel_of =
          position_field(memory, observed, "channel", count, table.n_channels),
      .first = position_field(memory, observed, "first", count, rows),
      .at = position_field(memory, observed, "at", count, rows),
      .covariates = doubles(covariates, ANY_LENGTH, "covariates"),
      .n_covariates = n_covariates};
}

static initial_rules read_initial_rules(arena *memory, SEXP rules, int n_states,
                                        int n_parameters) {
  if (rules == R_NilValue)
    return (initial_rules){0};
  const graph *g =
      read_graph(memory, field(rules, "graph"), n_states, n_parameters);
  const int count = length_of(field(rules, "nodes"));
  return (initial_rules){
      g, count, position_field(memory, rules, "states", count, n_states),
      indices(field(rules, "nodes"), 0, g->count - 1, "initial values")};
}

static placement read_placement(arena *memory, SEXP places, SEXP compiled) {
  SEXP values = field(compiled, "values"), initial = field(compiled, "initial");
  SEXP slots = field(places, "slot");
  const int count = length_of(slots);
  const int n_parameters = length_of(values), n_states = length_of(initial);
  const placement where = {
      .n_parameters = n_parameters,
      .n_states = n_states,
      .parameters = doubles(values, n_parameters, "parameters"),
      .initial = doubles(initial, n_states, "initial values"),
      .count = count,
      .slots = optional_positions(memory, slots, count, n_parameters, "places"),
      .states = optional_positions(memory, field(places, "state"), count,
                                   n_states, "places"),
      .rules = read_initial_rules(memory, field(compiled, "initial_rules"),
                                  n_states, n_parameters)};
  for (int i = 0; i < count; i++)
    if ((where.slots[i] == NO_SLOT) == (where.states[i] == NO_STATE))
      reject("places");
  return where;
}

/* Leaves the plan without a tape where the core cannot take its route. */
static void read_route(arena *memory, SEXP task, outputs_plan *plan) {
  SEXP problem = field(task, "problem");
  compiled_model model = read_any_model(memory, field(problem, "compiled"));
  if (model.system.n_outputs != plan->n_outputs || plan->where.count == 0)
    reject("terms");
  if (plan->n_outputs == 0 || model.orders)
    return;
  add_streams(&model);
  ode_system *system = NEW(memory, ode_system, 1);
  *system = model.system;
  plan->kernel = chosen_kernel(false);
  plan->request = read_request(system, problem);
  plan->request.fixed_memory = true;
  if (plan->route == ROUTE_FORWARD) {
    system->may_slide = flag_field(task, "slides");
    *system =
        system_with_sensitivities(system, plan->where.slots, plan->where.count);
  }
  plan->tape = solver_tape(system, plan->kernel, plan->request.goal.rtol);
}

predictor_plan read_predictor(arena *memory, SEXP task, gradient_route route) {
  SEXP compiled = field(field(task, "problem"), "compiled");
  const observation_model observing = read_observing(memory, task);
  outputs_plan solving = {
      .route = route,
      .where = read_placement(memory, field(task, "places"), compiled),
      .n_outputs = observing.table.n_terms};
  if (route != ROUTE_HOST)
    read_route(memory, task, &solving);
  if (!solving.tape)
    solving.route = ROUTE_HOST;
  return (predictor_plan){solving, observing};
}

likelihood_plan read_likelihood(arena *memory, SEXP task,
                                gradient_route route) {
  likelihood_plan plan = {.predicting = read_predictor(memory, task, route)};
  plan.n_quantities = plan.predicting.solving.where.count;
  plan.data = read_observations(memory, task, plan.n_quantities);
  if (plan.data.count != plan.predicting.observing.count)
    reject("data");
  for (int s = 0; s < plan.data.n_series; s++)
    plan.n_quantities += plan.data.series[s].dispersion != NO_DISPERSION;
  return plan;
}

prior_plan read_prior(arena *memory, SEXP given, int n_quantities) {
  if (given == R_NilValue)
    return (prior_plan){0};
  const graph *g = read_graph(memory, field(given, "graph"), 0, n_quantities);
  return (prior_plan){g, index_field(given, "density", 0, g->count - 1)};
}

derivative_cells read_cells(arena *memory, SEXP given, const prior_plan *owner,
                            int n_rows, int n_columns) {
  const int count = length_of(field(given, "nodes"));
  if (!owner->graph)
    reject("prior");
  return (derivative_cells){
      count,
      indices(field(given, "nodes"), 0, owner->graph->count - 1, "prior"),
      position_field(memory, given, "rows", count, n_rows),
      position_field(memory, given, "columns", count, n_columns)};
}
