#include "read_model.h"

#include <math.h>

#include "../core/base/rational.h"
#include "read_rules.h"

graph *read_graph(arena *memory, SEXP columns, int n_states, int n_parameters) {
  SEXP op = field(columns, "op"), tables = field(columns, "tables");
  const int count = length_of(op);
  const graph_columns view = {
      .count = count,
      .op = integers(op, count, "graph"),
      .a = integers(field(columns, "a"), count, "graph"),
      .b = integers(field(columns, "b"), count, "graph"),
      .c = integers(field(columns, "c"), count, "graph"),
      .value = doubles(field(columns, "value"), count, "graph"),
      .tables = doubles(tables, ANY_LENGTH, "graph"),
      .tables_length = length_of(tables)};
  graph *g = graph_load(memory, &view, n_states, n_parameters);
  if (!g)
    reject("graph");
  return g;
}

static compiled_model read_equations(arena *memory, SEXP compiled) {
  SEXP system = field(compiled, "system"), values = field(compiled, "values");
  SEXP rates = field(system, "rates"), outputs = field(system, "outputs");
  const int n = length_of(rates), slots = length_of(values);
  graph *g = read_graph(memory, field(system, "graph"), n, slots);
  return (compiled_model){
      .system = {.graph = g,
                 .n_parameters = slots,
                 .n_states = n,
                 .block_size = n,
                 .n_compartments = index_field(system, "n_compartments", 1, n),
                 .rates = indices(rates, 0, g->count - 1, "rates"),
                 .n_outputs = length_of(outputs),
                 .outputs = indices(outputs, 0, g->count - 1, "outputs")},
      .parameters = doubles(values, slots, "parameters"),
      .initial = doubles(field(compiled, "initial"), n, "initial values")};
}

compiled_model read_any_model(arena *memory, SEXP compiled) {
  compiled_model model = read_equations(memory, compiled);
  read_rules(&model.system, field(compiled, "system"));
  SEXP orders = field(compiled, "orders");
  if (orders == R_NilValue)
    return model;
  const graph *g = model.system.graph;
  integers(orders, model.system.n_compartments, "orders");
  model.orders = indices(orders, 0, g->count - 1, "orders");
  for (int i = 0; i < model.system.n_compartments; i++)
    if (g->nodes[model.orders[i]].depends)
      reject("orders");
  return model;
}

compiled_model read_model(arena *memory, SEXP compiled) {
  const compiled_model model = read_any_model(memory, compiled);
  if (model.orders)
    call_package("abort_fractional", compiled);
  return model;
}

fixed_method read_method(SEXP plan, int n_states) {
  static const char *const kinds[METHOD_COUNT] = {
      [METHOD_POLYNOMIAL] = "polynomial",
      [METHOD_ITERATES] = "iterates",
      [METHOD_HOMOTOPY] = "homotopy",
      [METHOD_RK4] = "rk4",
      [METHOD_EULER] = "euler",
      [METHOD_PADE] = "pade",
      [METHOD_FRACTIONAL] = "fractional",
      [METHOD_FRACTIONAL_ITERATES] = "fractional_iterates"};
  const fixed_method chosen = {
      .kind = (method_kind)choice_field(plan, "kind", kinds, METHOD_COUNT),
      .order = index_field(plan, "order", 0, MAX_SERIES_ORDER),
      .step = number_field(plan, "step"),
      .decay = doubles(field(plan, "decay"), n_states, "rates"),
      .hbar = number_field(plan, "hbar"),
      .denominator = index_field(plan, "denominator", 0, MAX_PADE_ORDER),
      .caputo_orders =
          doubles(field(plan, "caputo_orders"), n_states, "orders")};
  const bool is_fractional = is_fractional_kind(chosen.kind);
  for (int i = 0; i < n_states; i++)
    if (!(chosen.caputo_orders[i] > 0 && chosen.caputo_orders[i] <= 1))
      reject("orders");
  if (!(chosen.step > 0) || (is_fractional && isfinite(chosen.step)))
    reject("step");
  if (!isfinite(chosen.hbar) ||
      (chosen.kind == METHOD_PADE && chosen.order > MAX_PADE_ORDER))
    reject("method");
  return chosen;
}
