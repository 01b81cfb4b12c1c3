/* Sweeps for R. */
#include <limits.h>

#include "../core/sweep.h"
#include "desolve.h"
#include "entries.h"

enum { N_RUNS, TARGETS, SETTINGS, SUMMARY, THREADS, PROGRESS };
enum { MAX_THREADS = 1024 };

static void report_progress(void *function, int finished) {
  if ((SEXP)function == R_NilValue)
    return;
  SEXP count = PROTECT(Rf_ScalarInteger(finished));
  Rf_eval(PROTECT(Rf_lang2((SEXP)function, count)), R_BaseEnv);
  UNPROTECT(2);
}

static sweep read_sweep(const ode_system *model, SEXP plan) {
  SEXP targets = element(plan, TARGETS);
  const int last_target = model->n_parameters + model->n_compartments - 1;
  sweep work = {.n_runs =
                    scalar_index(element(plan, N_RUNS), 0, INT_MAX / 2, "runs"),
                .n_settings = length_of(targets),
                .targets = indices(targets, 0, last_target, "runs"),
                .missing = NA_REAL};
  const double **settings =
      NEW(model->graph->memory, const double *, work.n_settings);
  for (int j = 0; j < work.n_settings; j++)
    settings[j] =
        doubles(element(element(plan, SETTINGS), j), work.n_runs, "runs");
  work.settings = settings;
  return work;
}

/* `plan` is made by sweep_chunk() in R/sweep.R. NULL if the model is too large.
 */
SEXP r_sweep(SEXP system, SEXP parameters, SEXP initial, SEXP times,
             SEXP events, SEXP controls, SEXP plan, SEXP implicit) {
  first_chunk first;
  arena memory = r_arena(&first);
  const ode_system model = read_system(&memory, system, parameters, initial);
  request wanted = read_request(&model, times, events, controls);
  sweep work = read_sweep(&model, plan);
  work.parameters = REAL(parameters);
  work.initial = REAL(initial);
  wanted.track_peaks = scalar_index(element(plan, SUMMARY), 0, 1, "summary");
  const sweep_means means = {.lanes = read_kernel(controls, true),
                             .single = read_kernel(controls, false),
                             .threads = scalar_index(element(plan, THREADS), 1,
                                                     MAX_THREADS, "threads"),
                             .progress = report_progress,
                             .context = element(plan, PROGRESS)};
  const tape *t = tape_build(&model, order_for(wanted.rtol));
  if (!t)
    return R_NilValue;

  const char *names[] = {"columns", "statuses", "scratch", "dipped", ""};
  SEXP result = PROTECT(new_list(names));
  const int n_columns = wanted.track_peaks ? 3 * model.n_compartments
                                           : model.n_states + model.n_outputs;
  SEXP list = SET_VECTOR_ELT(result, 0, Rf_allocVector(VECSXP, n_columns));
  if (wanted.track_peaks)
    work.summary = new_columns(&memory, list, work.n_runs);
  else
    wanted.columns =
        new_columns(&memory, list, (R_xlen_t)work.n_runs * wanted.n_times);
  work.statuses = INTEGER(set_integers(result, 1, NULL, work.n_runs));
  work.dipped = INTEGER(set_integers(result, 3, NULL, work.n_runs));
  implicit_solver desolve = {implicit, result, 2};
  const host h = r_host(&desolve);
  sweep_run(&work, t, &wanted, &means, &h);
  SET_VECTOR_ELT(result, 2, R_NilValue);
  UNPROTECT(1);
  return result;
}

/* Which kernels this processor can run, then whether there are threads. */
SEXP r_capabilities(void) {
  SEXP found = PROTECT(Rf_allocVector(LGLSXP, KERNEL_COUNT + 1));
  for (int set = 0; set < KERNEL_COUNT; set++)
    LOGICAL(found)[set] = kernel_for((instruction_set)set, true) != NULL;
#ifdef _OPENMP
  LOGICAL(found)[KERNEL_COUNT] = TRUE;
#else
  LOGICAL(found)[KERNEL_COUNT] = FALSE;
#endif
  UNPROTECT(1);
  return found;
}
