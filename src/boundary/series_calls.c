/* The values and coefficients of the fixed-step methods, for R. */
#include "../core/drivers/expansion.h"
#include "../core/drivers/fixed_step.h"
#include "../core/model/fractional_series.h"
#include "../core/model/loss_rates.h"
#include "../core/model/totals.h"
#include "desolve.h"
#include "entries.h"
#include "read_model.h"
#include "read_request.h"

static void read_switches(const graph *g, SEXP log, fixed_inputs *into) {
  const int count = length_of(field(log, "time"));
  const double *time = doubles(field(log, "time"), count, "switches");
  const int *id = integers(field(log, "node"), count, "switches");
  const double *value = doubles(field(log, "value"), count, "switches");
  log_entry *switches = NEW(g->memory, log_entry, count);
  for (int i = 0; i < count; i++)
    switches[i] = (log_entry){
        time[i], whole_number(id[i], 0, g->count - 1, "switches"), value[i]};
  into->switches = switches;
  into->n_switches = count;
}

/* A fractional model takes only its own kind of series. */
static compiled_model read_model_for(arena *memory, SEXP compiled, SEXP plan,
                                     fixed_method *method) {
  const compiled_model model = read_any_model(memory, compiled);
  *method = read_method(plan, model.system.n_states);
  if (is_fractional_kind(method->kind) != (model.orders != NULL))
    reject("method");
  return model;
}

static void put_findings(record *result, const fixed_findings *found) {
  put_number(result, "residual", found->residual);
  put_number(result, "pairs_removed", found->n_pairs);
  put_doubles(result, "pole_times", found->pole_times, found->n_poles);
  int *states = put_integers(result, "pole_states", NULL, found->n_poles);
  for (int i = 0; i < found->n_poles; i++)
    states[i] = found->pole_states[i] + 1;
}

SEXP r_solve_fixed(SEXP problem, SEXP plan, SEXP switches) {
  first_chunk first;
  arena memory = r_arena(&first);
  fixed_method chosen;
  const compiled_model model =
      read_model_for(&memory, field(problem, "compiled"), plan, &chosen);
  const ode_system *system = &model.system;
  request wanted = read_request(system, problem);
  fixed_findings found = {.wants_residual =
                              field(plan, "residual") != R_NilValue};
  if (found.wants_residual &&
      ((chosen.kind != METHOD_POLYNOMIAL && chosen.kind != METHOD_HOMOTOPY &&
        chosen.kind != METHOD_FRACTIONAL) ||
       wanted.goal.end == wanted.goal.start))
    reject("method");
  fixed_inputs inputs = {.parameters = model.parameters,
                         .initial = model.initial,
                         .findings = &found};
  read_switches(system->graph, switches, &inputs);
  record result = record_open();
  wanted.rows.columns =
      put_columns(&result, "columns", &memory,
                  system->n_states + system->n_outputs, wanted.rows.n_times);
  const host h = r_host(NULL);
  put_outcome(&result, solve_fixed(system, &chosen, &inputs, &wanted,
                                   chosen_kernel(false), &h));
  put_findings(&result, &found);
  return record_close(&result);
}

/* A column of coefficients for each state. */
static SEXP coefficients_to_r(const compiled_model *model,
                              const fixed_method *method, SEXP start) {
  const int n = model->system.n_states;
  const double time = *doubles(start, 1, "start");
  expansion *series = expansion_new(&model->system, method,
                                    kernel_for(KERNEL_BASELINE, false), NULL);
  const outcome found =
      series ? expansion_begin(series, model->parameters, time, model->initial)
             : outcome_at(STATUS_TOO_LARGE, time);
  record result = record_open();
  put_outcome(&result, found);
  if (found.status == STATUS_DONE) {
    const int terms = method->order + 1;
    double *out =
        REAL(put(&result, "coefficients", Rf_allocMatrix(REALSXP, terms, n)));
    for (int i = 0; i < n; i++)
      for (int k = 0; k < terms; k++)
        *out++ = expansion_coefficient(series, i, k);
  }
  return record_close(&result);
}

/* Taylor coefficients 0 to `order`. */
SEXP r_taylor(SEXP compiled, SEXP start, SEXP order) {
  first_chunk first;
  arena memory = r_arena(&first);
  const compiled_model model = read_model(&memory, compiled);
  const fixed_method method = {
      .kind = METHOD_POLYNOMIAL,
      .order = scalar_index(order, 0, MAX_SERIES_ORDER, "order"),
      .hbar = -1};
  return coefficients_to_r(&model, &method, start);
}

static SEXP powers_to_r(const fractional_series *found, int n) {
  int count = 0;
  for (int k = 0; k < found->n_steps; k++)
    for (int i = 0; i < n; i++)
      count += found->steps[k * found->n_states + i].count;
  record terms = record_open();
  int *steps = put_integers(&terms, "step", NULL, count);
  int *state = put_integers(&terms, "state", NULL, count);
  double *power = put_doubles(&terms, "power", NULL, count);
  double *coefficient = put_doubles(&terms, "coefficient", NULL, count);
  for (int cell = 0; cell < found->n_steps * n; cell++) {
    const power_sum x = found->steps[cell / n * found->n_states + cell % n];
    for (int j = 0; j < x.count; j++) {
      *steps++ = cell / n;
      *state++ = cell % n + 1;
      *power++ = power_of(x.terms[j].ticks);
      *coefficient++ = x.terms[j].coefficient;
    }
  }
  return record_close(&terms);
}

/* The compartments' terms or iterates, as far as they can be found. */
SEXP r_fractional_series(SEXP compiled, SEXP start, SEXP plan) {
  first_chunk first;
  arena memory = r_arena(&first);
  fixed_method method;
  const compiled_model model = read_model_for(&memory, compiled, plan, &method);
  if (!is_fractional_kind(method.kind))
    reject("method");
  const point at = {*doubles(start, 1, "start"), model.initial,
                    model.parameters};
  const fractional_series found =
      (method.kind == METHOD_FRACTIONAL ? fractional_terms
                                        : fractional_iterates)(
          &model.system, &at, method.caputo_orders, method.order);
  record result = record_open();
  put_outcome(&result, found.outcome);
  put(&result, "terms", powers_to_r(&found, model.system.n_compartments));
  put_integers(&result, "n_steps", &found.n_steps, 1);
  put_integers(&result, "obstacle", &found.obstacle, 1);
  return record_close(&result);
}

/* IRVIM's rate for each compartment, whose right-hand sides are `roots`. */
SEXP r_loss_rates(SEXP compiled, SEXP roots) {
  first_chunk first;
  arena memory = r_arena(&first);
  const compiled_model model = read_model(&memory, compiled);
  const graph *g = model.system.graph;
  const int *ids = indices(roots, 0, g->count - 1, "roots");
  const point at = {0, model.initial, model.parameters};
  SEXP rates = PROTECT(Rf_allocVector(REALSXP, length_of(roots)));
  find_loss_rates(g, ids, length_of(roots), &at, REAL(rates));
  UNPROTECT(1);
  return rates;
}

/* Rates that add up to 0 keep a total only if its states have one order. */
static bool mixes_orders(const compiled_model *model, const point *at,
                         const held_totals *totals) {
  const graph *g = model->system.graph;
  const int n = model->system.n_compartments;
  double *values = NEW(g->memory, double, g->count);
  evaluate(g, nodes_for(g, model->orders, n, NODES_ALL), at, values);
  for (int i = 0; i < totals->count; i++) {
    const node_list parts = nodes_for(g, totals->nodes + i, 1, NODES_VARYING);
    double order = 0;
    for (int j = 0; j < parts.count; j++) {
      const node *part = &g->nodes[parts.ids[j]];
      if (part->op != OP_STATE || part->value >= n)
        continue;
      const double own = values[model->orders[(int)part->value]];
      if (order != 0 && own != order)
        return true;
      order = own;
    }
  }
  return false;
}

/* The `nodes` of the conserved totals that make `roots` polynomials, and their
 * `values`. */
SEXP r_held_totals(SEXP compiled, SEXP roots, SEXP start) {
  first_chunk first;
  arena memory = r_arena(&first);
  const compiled_model model = read_any_model(&memory, compiled);
  const ode_system *system = &model.system;
  integers(roots, system->n_compartments, "roots");
  const point at = {*doubles(start, 1, "start"), model.initial,
                    model.parameters};
  held_totals found = find_held_totals(
      system, indices(roots, 0, system->graph->count - 1, "roots"), &at);
  if (model.orders) {
    const compiled_model unedited = read_any_model(&memory, compiled);
    found.count = mixes_orders(&unedited, &at, &found) ? 0 : found.count;
  }
  record result = record_open();
  put_integers(&result, "nodes", found.nodes, found.count);
  put_doubles(&result, "values", found.values, found.count);
  return record_close(&result);
}
