#include "read_posterior.h"

#include <string.h>

#include "read_model.h"
#include "read_request.h"

static const int *position_field(arena *memory, SEXP list, const char *name,
                                 int length, int count) {
  integers(field(list, name), length, name);
  return positions(memory, field(list, name), count, name);
}

static initial_rules read_rules(arena *memory, SEXP rules,
                                const ode_system *system) {
  if (rules == R_NilValue)
    return (initial_rules){0};
  const graph *g = read_graph(memory, field(rules, "graph"), system->n_states,
                              system->n_parameters);
  const int count = length_of(field(rules, "nodes"));
  return (initial_rules){
      g, count,
      position_field(memory, rules, "states", count, system->n_compartments),
      indices(field(rules, "nodes"), 0, g->count - 1, "initial values")};
}

static placement read_placement(arena *memory, SEXP places, SEXP compiled,
                                const compiled_model *model) {
  const ode_system *system = &model->system;
  const int count = length_of(field(places, "slot"));
  const placement where = {
      .n_parameters = system->n_parameters,
      .n_states = system->n_states,
      .parameters = model->parameters,
      .initial = model->initial,
      .count = count,
      .slots = optional_positions(memory, field(places, "slot"), count,
                                  system->n_parameters, "places"),
      .states = optional_positions(memory, field(places, "state"), count,
                                   system->n_compartments, "places"),
      .rules = read_rules(memory, field(compiled, "initial_rules"), system)};
  for (int i = 0; i < count; i++)
    if ((where.slots[i] == NO_SLOT) == (where.states[i] == NO_STATE))
      reject("places");
  if (count == 0)
    reject("places");
  return where;
}

static outputs_plan read_solving(arena *memory, SEXP target) {
  static const char *const routes[ROUTE_COUNT] = {[ROUTE_ADJOINT] = "adjoint",
                                                  [ROUTE_FORWARD] = "forward",
                                                  [ROUTE_HOST] = "host"};
  SEXP problem = field(target, "problem"),
       compiled = field(problem, "compiled");
  const compiled_model model = read_any_model(memory, compiled);
  ode_system *system = NEW(memory, ode_system, 1);
  *system = model.system;
  outputs_plan plan = {.route = (gradient_route)choice_field(
                           target, "route", routes, ROUTE_COUNT),
                       .kernel = chosen_kernel(false),
                       .request = read_request(system, problem),
                       .where = read_placement(memory, field(target, "places"),
                                               compiled, &model),
                       .n_outputs = system->n_outputs};
  plan.request.fixed_memory = true;
  if (plan.n_outputs == 0 || model.orders)
    plan.route = ROUTE_HOST;
  if (plan.route == ROUTE_FORWARD) {
    system->may_slide = flag_field(target, "slides");
    *system =
        system_with_sensitivities(system, plan.where.slots, plan.where.count);
  }
  if (plan.route != ROUTE_HOST)
    plan.tape = tape_build(system, order_for(plan.request.goal.rtol));
  if (!plan.tape)
    plan.route = ROUTE_HOST;
  return plan;
}

static prior_plan read_prior(arena *memory, SEXP given, int n_estimates) {
  const int size = length_of(field(given, "lower"));
  if (size < n_estimates)
    reject("prior");
  const graph *g = read_graph(memory, field(given, "graph"), 0, size);
  SEXP stretches = field(given, "stretches");
  return (prior_plan){.size = size,
                      .lower = doubles(field(given, "lower"), size, "prior"),
                      .upper = doubles(field(given, "upper"), size, "prior"),
                      .graph = g,
                      .density = index_field(given, "density", 0, g->count - 1),
                      .stretches = indices(stretches, 0, g->count - 1, "prior"),
                      .n_stretches = length_of(stretches)};
}

static channel read_channel(arena *memory, SEXP given,
                            const observation_model *model) {
  SEXP terms = field(given, "terms"), columns = field(given, "graph");
  channel c = {.n_terms = length_of(terms),
               .terms = positions(memory, terms, model->n_outputs, "terms")};
  if (columns == R_NilValue) {
    if (c.n_terms != 1)
      reject("terms");
    return c;
  }
  c.graph = read_graph(memory, columns, c.n_terms + model->n_covariates, 0);
  c.root = index_field(given, "root", 0, c.graph->count - 1);
  c.nodes = nodes_for(c.graph, &c.root, 1, NODES_ALL);
  return c;
}

static observation_model read_observing(arena *memory, SEXP target,
                                        const outputs_plan *solving) {
  SEXP observed = field(target, "observed"), given = field(target, "channels");
  SEXP covariates = field(observed, "covariates");
  const int count = length_of(field(observed, "value"));
  const int rows = solving->request.rows.n_times;
  if (count == 0)
    reject("observations");
  observation_model model = {
      .count = count,
      .n_rows = rows,
      .n_outputs = solving->n_outputs,
      .n_channels = length_of(given),
      .channel_of =
          position_field(memory, observed, "channel", count, length_of(given)),
      .first = position_field(memory, observed, "first", count, rows),
      .at = position_field(memory, observed, "at", count, rows),
      .covariates = doubles(covariates, ANY_LENGTH, "covariates"),
      .n_covariates = length_of(covariates) / count};
  SEXP terms = field(target, "summed");
  const int *listed = positions(memory, terms, model.n_outputs, "terms");
  bool *summed = NEW(memory, bool, model.n_outputs);
  for (int i = 0; i < length_of(terms); i++)
    summed[listed[i]] = true;
  channel *channels = NEW(memory, channel, model.n_channels);
  for (int i = 0; i < model.n_channels; i++)
    channels[i] = read_channel(memory, element(given, i), &model);
  model.summed = summed;
  model.channels = channels;
  return model;
}

static const observation *read_data(arena *memory, SEXP observed, int count,
                                    int n_quantities) {
  static const char *const families[FAMILY_COUNT] = {
      [FAMILY_GAUSSIAN] = "gaussian",
      [FAMILY_POISSON] = "poisson",
      [FAMILY_NEGBIN] = "negbin",
      [FAMILY_BINOMIAL] = "binomial"};
  const double *value = doubles(field(observed, "value"), count, "data");
  const double *trials = doubles(field(observed, "trials"), count, "data");
  const double *weight = doubles(field(observed, "weight"), count, "data");
  const int *dispersion = optional_positions(
      memory, field(observed, "dispersion"), count, n_quantities, "data");
  observation *data = NEW(memory, observation, count);
  for (int i = 0; i < count; i++) {
    const family kind = (family)choice_at(field(observed, "family"), i,
                                          families, FAMILY_COUNT, "data");
    if (has_dispersion(kind) && dispersion[i] < 0)
      reject("data");
    data[i] = (observation){kind, has_dispersion(kind) ? dispersion[i] : 0,
                            value[i], trials[i], weight[i]};
  }
  return data;
}

posterior_plan *read_posterior(arena *memory, SEXP target) {
  posterior_plan *plan = NEW(memory, posterior_plan, 1);
  plan->solving = read_solving(memory, target);
  plan->prior =
      read_prior(memory, field(target, "prior"), plan->solving.where.count);
  plan->observing = read_observing(memory, target, &plan->solving);
  plan->data = read_data(memory, field(target, "observed"),
                         plan->observing.count, plan->prior.size);
  return plan;
}

typedef struct {
  SEXP function;
  int n_estimates;
  size_t cells;
} r_predictor;

static bool predict_in_r(void *context, const double *estimates,
                         double *columns) {
  const r_predictor *p = context;
  SEXP x = PROTECT(Rf_allocVector(REALSXP, p->n_estimates));
  memcpy(REAL(x), estimates, (size_t)p->n_estimates * sizeof(double));
  SEXP found = PROTECT(Rf_eval(PROTECT(Rf_lang2(p->function, x)), R_BaseEnv));
  const bool is_solved =
      TYPEOF(found) == REALSXP && (size_t)XLENGTH(found) == p->cells;
  if (is_solved)
    memcpy(columns, REAL(found), p->cells * sizeof(double));
  UNPROTECT(3);
  return is_solved;
}

host_predictor read_host_predictor(arena *memory, const posterior_plan *plan,
                                   SEXP target) {
  const int count = plan->solving.where.count;
  r_predictor *p = NEW(memory, r_predictor, 1);
  *p = (r_predictor){field(target, "predict"), count,
                     (size_t)plan->observing.count * (size_t)(count + 1)};
  if (TYPEOF(p->function) != CLOSXP)
    reject("predictor");
  return (host_predictor){predict_in_r, p, NEW(memory, double, p->cells)};
}
