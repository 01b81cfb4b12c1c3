/* What a run keeps of its steps: rows, peaks and the log. */
#ifndef EPI_RECORD_H
#define EPI_RECORD_H

#include "solver.h"

void record_start(solver *s, run *r);
void record_step(solver *s, run *r);

/* At the start, the end, and on each side of a switch or an event. */
void record_break(solver *s, run *r);

void record_switch(solver *s, const run *r, int id);

/* Fills the output columns from the finished state columns. */
void record_outputs(const solver *s, run *r);

/* The same for any rows. `state` and `values` are scratch space. */
void fill_outputs(const ode_system *system, node_list nodes,
                  const request *rows, size_t first_row,
                  const double *parameters, double *state, double *values);

#endif
