#include "summary.h"

int count_summary_columns(const ode_system *system) {
  return 3 * (system->n_compartments + count_followed_outputs(system)) +
         system->n_states - system->n_compartments;
}

void summary_store(double *const *columns, int run, const ode_system *system,
                   const point *end, const double *values,
                   const peak_tracker *peaks) {
  const int n = system->n_compartments;
  for (int i = 0; i < n + count_followed_outputs(system); i++) {
    const double last = i < n ? end->state[i] : values[system->outputs[i - n]];
    /* An output may jump at the very end, or never have had a value. */
    const bool is_peak =
        last > peaks->values[i] || peaks->values[i] == -INFINITY;
    (*columns++)[run] = last;
    (*columns++)[run] = is_peak ? last : peaks->values[i];
    (*columns++)[run] = isnan(last) && is_peak ? last
                        : is_peak              ? end->time
                                               : peaks->times[i];
  }
  for (int i = n; i < system->n_states; i++)
    (*columns++)[run] = end->state[i];
}

void store_failure(double *const *summary, int run, const ode_system *system,
                   const row_writer *rows, double missing) {
  for (int i = 0; summary && i < count_summary_columns(system); i++)
    summary[i][run] = missing;
  for (int i = 0; rows->columns && i < system->n_states + system->n_outputs;
       i++)
    for (int row = 0; row < rows->n_times; row++)
      rows->columns[i][rows->first_row + (size_t)row] = missing;
}
