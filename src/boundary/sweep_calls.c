/* Sweeps for R. */
#include <limits.h>

#include "../core/base/threads.h"
#include "../core/drivers/fractional_sweep.h"
#include "desolve.h"
#include "entries.h"
#include "many_runs.h"
#include "read_fractional.h"
#include "read_request.h"
#include "read_settings.h"
#include "read_streams.h"

static sweep read_sweep(arena *memory, const compiled_model *model, SEXP plan) {
  const int n_runs = index_field(plan, "n_runs", 0, INT_MAX / 2);
  return (sweep){.n_runs = n_runs,
                 .parameters = model->parameters,
                 .initial = model->initial,
                 .own_parameters =
                     read_settings(memory, field(plan, "parameters"),
                                   model->system.n_parameters, n_runs),
                 .own_initial = read_settings(memory, field(plan, "initial"),
                                              model->system.n_states, n_runs),
                 .armed = read_resumed(memory, field(plan, "armed"),
                                       model->system.rules.n_triggers, n_runs),
                 .missing = NA_REAL};
}

/* `plan` is made by run_here() in R/sweep-runner.R. NULL if the model is too
 * large.
 */
SEXP r_sweep(SEXP problem, SEXP plan, SEXP implicit) {
  first_chunk first;
  arena memory = r_arena(&first);
  compiled_model model = read_any_model(&memory, field(problem, "compiled"));
  const ode_system *system = &model.system;
  request wanted = read_request(system, problem);
  wanted.track_peaks = model.system.follows_outputs =
      flag_field(plan, "summary");
  add_streams(&model);
  sweep work = read_sweep(&memory, &model, plan);
  const sweep_means means = {.lanes = chosen_kernel(true),
                             .single = chosen_kernel(false),
                             .threads =
                                 index_field(plan, "threads", 1, MAX_THREADS),
                             .progress = report_progress,
                             .context = field(plan, "progress")};
  const fractional_plan *fractional =
      model.orders ? read_fractional(&model, problem) : NULL;
  const tape *t =
      fractional ? NULL : sweep_tape(system, means.lanes, wanted.goal.rtol);
  if (!t && !fractional)
    return R_NilValue;

  record result = record_open();
  work.summary = put_run_columns(&result, system, work.n_runs, &wanted);
  work.kept = put_kept_columns(&result, &memory, plan, system->rules.n_triggers,
                               work.n_runs);
  work.statuses = put_integers(&result, "statuses", NULL, work.n_runs);
  work.dipped = put_integers(&result, "dipped", NULL, work.n_runs);
  implicit_solver desolve = implicit_open(implicit);
  const host h = r_host(&desolve);
  if (fractional)
    fractional_sweep(&work, fractional, &wanted, &means, &h);
  else
    sweep_run(&work, t, &wanted, &means, &h);
  implicit_close();
  SEXP list = record_close(&result);
  hide_streams(list, system, wanted.track_peaks);
  return list;
}
