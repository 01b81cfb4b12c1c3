/* A run's row of a summary: the final value, the peak and its time, of each
 * compartment and then of each followed output; and last each incidence's
 * total. */
#ifndef EPI_SUMMARY_H
#define EPI_SUMMARY_H

#include "../timeline/peaks.h"
#include "../timeline/rows.h"

int count_summary_columns(const ode_system *system);

/* `values` holds the outputs' nodes at the end. */
void summary_store(double *const *columns, int run, const ode_system *system,
                   const point *end, const double *values,
                   const peak_tracker *peaks);

/* Fills the rows of a run that failed, or its summary, whichever has columns.
 */
void store_failure(double *const *summary, int run, const ode_system *system,
                   const row_writer *rows, double missing);

#endif
