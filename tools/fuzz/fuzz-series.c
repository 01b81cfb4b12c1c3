/* Fuzzes the series methods, and the fractional solver. */
#include "../../src/core/drivers/fractional_sweep.h"
#include "fuzz.h"

static double next_order(void) { return (next_byte() % 16 + 1) / 16.0; }

fixed_method next_method(const double *decay) {
  fixed_method method = {.kind = (method_kind)(next_byte() % METHOD_COUNT),
                         .decay = decay};
  method.order = next_byte() % (method.kind == METHOD_PADE ? 12 : 4);
  method.denominator = method.kind == METHOD_PADE ? next_byte() % 12 : 0;
  method.step =
      next_byte() % 2 || is_fractional_kind(method.kind) ? INFINITY : 0.3;
  method.hbar = next_byte() % 2 ? -1 : next_finite();
  static double orders[STATES];
  for (int i = 0; i < STATES; i++)
    orders[i] = next_order();
  method.caputo_orders = orders;
  return method;
}

void by_fixed_steps(const ode_system *model, const fixed_method *method,
                    const request *wanted, const point *at, const host *h) {
  const bool is_sum = method->kind == METHOD_POLYNOMIAL ||
                      method->kind == METHOD_HOMOTOPY ||
                      method->kind == METHOD_FRACTIONAL;
  fixed_findings found = {.wants_residual =
                              is_sum && next_byte() % 2 &&
                              wanted->goal.end > wanted->goal.start};
  const fixed_inputs inputs = {
      .parameters = at->parameters, .initial = at->state, .findings = &found};
  solve_fixed(model, method, &inputs, wanted,
              kernel_for(KERNEL_BASELINE, false), h);
}

static void sweep_with_memory(const fractional_plan *plan, request wanted,
                              const point *at, const host *h) {
  arena *memory = plan->schedule->system->graph->memory;
  sweep work = {.n_runs = 2,
                .parameters = at->parameters,
                .initial = at->state,
                .statuses = NEW(memory, int, 2),
                .dipped = NEW(memory, int, 2),
                .summary = new_columns(memory, 3 * STATES, 2),
                .missing = NAN};
  wanted.track_peaks = true;
  wanted.rows.columns = NULL;
  const sweep_means means = {.threads = 1, .progress = no_progress};
  fractional_sweep(&work, plan, &wanted, &means, h);
}

void with_memory(ode_system model, request wanted, const point *at,
                 const host *h) {
  static const int directions[] = {1, NO_SLOT};
  graph *g = model.graph;
  int orders[STATES];
  for (int i = 0; i < STATES; i++)
    orders[i] = next_byte() % 4 ? graph_leaf(g, OP_CONSTANT, next_order())
                                : graph_leaf(g, OP_PARAMETER, 1);
  const int use = next_byte() % 4;
  if (use == 1) {
    wanted.log = (log_kind)(next_byte() % LOG_KIND_COUNT);
    model.probe = next_byte() % g->count;
  } else if (use == 2) {
    model = system_with_sensitivities(&model, directions, 2);
  }
  const fractional_plan *plan = fractional_plan_new(&model, orders);
  if (!plan)
    return;
  if (use == 3) {
    sweep_with_memory(plan, wanted, at, h);
    return;
  }
  wanted.rows.columns =
      wanted.log
          ? NULL
          : new_columns(g->memory, model.n_states + model.n_outputs, ROWS);
  fractional_run *r = fractional_run_new(plan, &wanted);
  memcpy(r->model.parameters, at->parameters, SLOTS * sizeof(double));
  memcpy(r->model.state, at->state, STATES * sizeof(double));
  fractional_run_begin(r, 0);
  fractional_run_finish(r, h);
}
