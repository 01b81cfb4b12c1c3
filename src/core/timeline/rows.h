/* The solution at the times that were asked for. */
#ifndef EPI_ROWS_H
#define EPI_ROWS_H

#include "../model/instance.h"
#include "../steppers/step.h"

typedef struct {
  const double *times; /* sorted */
  int n_times;
  double *const *columns; /* the states, then the outputs; NULL for no rows */
  size_t first_row;       /* where this run's rows begin in the columns */
  int next;
} row_writer;

static inline bool row_is_due(const row_writer *rows, double time) {
  return rows->columns && rows->next < rows->n_times &&
         rows->times[rows->next] <= time;
}

/* Gives the run's present state to every row up to that time. */
void rows_hold_until(row_writer *rows, const instance *x, double time);

static inline void rows_hold(row_writer *rows, const instance *x) {
  rows_hold_until(rows, x, x->time);
}

/* The rows within a step. The run's state must be that at the step's end. */
void rows_from_step(row_writer *rows, instance *x, const step *s);

/* Fills the output columns from the finished state columns. `state` and
 * `values` are scratch space. */
void fill_outputs(const row_writer *rows, const ode_system *system,
                  node_list nodes, const double *parameters, double *state,
                  double *values);

/* The same for the rows written since `first`, with the run's present
 * parameters and its past. */
void rows_add_outputs(const row_writer *rows, int first, instance *x,
                      double *state, double *values);

#endif
