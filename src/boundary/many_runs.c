#include "many_runs.h"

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
    return put_columns(result, "columns", memory, 3 * system->n_compartments,
                       n_runs);
  wanted->rows.columns = put_columns(result, "columns", memory,
                                     system->n_states + system->n_outputs,
                                     (R_xlen_t)n_runs * wanted->rows.n_times);
  return NULL;
}
