/* deSolve's fixed-step methods for R. `plan` is made in R/ode-fixed.R. */
#include <limits.h>

#include "../core/drivers/grid_steps.h"
#include "entries.h"
#include "read_model.h"

enum { MAX_SAMPLES = 1000 };

static void read_tableau(SEXP tableau, grid_problem *p) {
  p->stages = whole_number(length_of(field(tableau, "b")), 1, MAX_GRID_STAGES,
                           "method");
  p->a = doubles(field(tableau, "a"), p->stages, "method");
  p->b = doubles(field(tableau, "b"), p->stages, "method");
  p->c = doubles(field(tableau, "c"), p->stages, "method");
}

static grid_problem read_grid(const compiled_model *model, SEXP compiled,
                              SEXP plan) {
  const ode_system *system = &model->system;
  SEXP times = field(plan, "times"), watched = field(plan, "watched");
  const int last_slot = system->n_parameters - system->n_states;
  grid_problem p = {
      .system = system,
      .parameters = model->parameters,
      .initial = model->initial,
      .time_slot = index_field(compiled, "time_slot", 1, last_slot) - 1,
      .times = doubles(times, ANY_LENGTH, "times"),
      .n_times = whole_number(length_of(times), 1, INT_MAX, "times"),
      .step = number_field(plan, "step"),
      .repeats = index_field(plan, "repeats", 0, INT_MAX),
      .max_steps = number_field(plan, "max_steps"),
      .watched = indices(watched, 0, system->graph->count - 1, "nodes"),
      .n_watched = length_of(watched),
      .max_samples = index_field(plan, "max_samples", 0, MAX_SAMPLES)};
  if (!(p.step >= 0 && p.max_steps >= 0))
    reject("step");
  read_tableau(field(plan, "tableau"), &p);
  return p;
}

SEXP r_grid_steps(SEXP compiled, SEXP plan) {
  first_chunk first;
  arena memory = r_arena(&first);
  const compiled_model model = read_model(&memory, compiled);
  const grid_problem problem = read_grid(&model, compiled, plan);
  const int n = model.system.n_states;
  record result = record_open();
  SEXP rows = put(
      &result, "rows",
      Rf_allocMatrix(REALSXP, problem.n_times, 1 + n + model.system.n_outputs));
  const grid_result found =
      grid_solve(&problem, REAL(rows), R_CheckUserInterrupt);
  put_outcome(&result, found.outcome);
  put_number(&result, "steps", found.steps);
  put_flag(&result, "jumped", found.jumped);
  put_doubles(&result, "samples", found.samples, found.n_samples * (n + 1));
  return record_close(&result);
}
