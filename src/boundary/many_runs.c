#include "many_runs.h"

#include "../core/drivers/summary.h"
#include "read_settings.h"

void report_progress(void *function, double finished) {
  R_CheckUserInterrupt();
  if ((SEXP)function == R_NilValue)
    return;
  SEXP count = PROTECT(Rf_ScalarReal(finished));
  Rf_eval(PROTECT(Rf_lang2((SEXP)function, count)), R_BaseEnv);
  UNPROTECT(2);
}

double **put_run_columns(record *result, const ode_system *system, int n_runs,
                         request *wanted) {
  arena *memory = system->graph->memory;
  if (wanted->track_peaks)
    return put_columns(result, "columns", memory, count_summary_columns(system),
                       n_runs);
  wanted->rows.columns = put_columns(result, "columns", memory,
                                     system->n_states + system->n_outputs,
                                     (R_xlen_t)n_runs * wanted->rows.n_times);
  return NULL;
}

settings read_resumed(arena *memory, SEXP given, int n_places, int n_runs) {
  return given == R_NilValue ? (settings){0}
                             : read_settings(memory, given, n_places, n_runs);
}

double **put_kept_columns(record *result, arena *memory, SEXP plan, int count,
                          int n_runs) {
  const bool saves =
      field(plan, "saves") != R_NilValue && flag_field(plan, "saves");
  return saves ? put_columns(result, "kept", memory, count, n_runs) : NULL;
}
