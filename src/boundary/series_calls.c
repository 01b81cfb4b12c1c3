/* The values and coefficients of the fixed-step methods, for R. */
#include "../core/drivers/expansion.h"
#include "../core/drivers/fixed_step.h"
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

SEXP r_solve_fixed(SEXP problem, SEXP plan, SEXP switches) {
  first_chunk first;
  arena memory = r_arena(&first);
  const compiled_model model = read_model(&memory, field(problem, "compiled"));
  const ode_system *system = &model.system;
  request wanted = read_request(system, problem);
  const fixed_method chosen = read_method(plan, system->n_states);
  fixed_inputs inputs = {.parameters = model.parameters,
                         .initial = model.initial};
  read_switches(system->graph, switches, &inputs);
  record result = record_open();
  wanted.rows.columns =
      put_columns(&result, "columns", &memory,
                  system->n_states + system->n_outputs, wanted.rows.n_times);
  const host h = r_host(NULL);
  put_outcome(&result, solve_fixed(system, &chosen, &inputs, &wanted,
                                   read_kernel(problem, false), &h));
  return record_close(&result);
}

/* Taylor coefficients 0 to `order`, a column for each state. */
SEXP r_taylor(SEXP compiled, SEXP start, SEXP order) {
  first_chunk first;
  arena memory = r_arena(&first);
  const compiled_model model = read_model(&memory, compiled);
  const int n = model.system.n_states;
  const fixed_method method = {
      .kind = METHOD_POLYNOMIAL,
      .order = scalar_index(order, 0, MAX_SERIES_ORDER, "order")};
  const double time = *doubles(start, 1, "start");
  expansion *series = expansion_new(&model.system, &method,
                                    kernel_for(KERNEL_BASELINE, false), NULL);
  const outcome found =
      series ? expansion_begin(series, model.parameters, time, model.initial)
             : outcome_at(STATUS_TOO_LARGE, time);
  record result = record_open();
  put_outcome(&result, found);
  if (found.status == STATUS_DONE) {
    const int terms = method.order + 1;
    double *out =
        REAL(put(&result, "coefficients", Rf_allocMatrix(REALSXP, terms, n)));
    for (int i = 0; i < n; i++)
      for (int k = 0; k < terms; k++)
        *out++ = expansion_coefficient(series, i, k);
  }
  return record_close(&result);
}
