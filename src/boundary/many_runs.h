/* What sweeps, random runs and chains share at the boundary. */
#ifndef EPI_MANY_RUNS_H
#define EPI_MANY_RUNS_H

#include "../core/model/settings.h"
#include "../core/timeline/timeline.h"
#include "results.h"

/* Lets the user interrupt, and calls an R `function`, or NULL, with the count.
 */
void report_progress(void *function, double finished);

/* Puts the field `columns`. They are the summary's, which this returns, or else
 * the rows' that are `wanted`. */
double **put_run_columns(record *result, const ode_system *system, int n_runs,
                         request *wanted);

/* Settings that only resumed runs have, so `given` may be NULL. */
settings read_resumed(arena *memory, SEXP given, int n_places, int n_runs);

/* Puts the field `kept` if the plan `saves` its runs, and returns NULL if not.
 */
double **put_kept_columns(record *result, arena *memory, SEXP plan, int count,
                          int n_runs);

#endif
