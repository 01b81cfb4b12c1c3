/* What the parts of the fuzzer share. */
#ifndef EPI_FUZZ_H
#define EPI_FUZZ_H

#include "../../src/core/drivers/fixed_step.h"

enum { NODES = 40, STATES = 3, SLOTS = 2, ROWS = 5 };

/* The input, which never runs out. */
int next_byte(void);
double next_number(void);
double next_finite(void);
double next_share(void);

/* Leaves an input that has run for long enough, as an interrupt would. */
void poll_or_leave(void);
void no_progress(void *context, double finished);
double **new_columns(arena *memory, int count, int rows);

/* `roots` gets the states' rates, and then an output. */
graph *next_outbreak(arena *memory, int *roots);
fixed_method next_method(const double *decay);

void factorised(arena *memory);
void solved_in_places(arena *memory);
void scored(arena *memory);
void stepped_on_grid(ode_system model, const double *times, const point *at);
void sampled(ode_system model, request wanted, const point *at);
void simulated(const ode_system *model, request wanted, const point *at);
void by_fixed_steps(const ode_system *model, const fixed_method *method,
                    const request *wanted, const point *at, const host *h);
void with_memory(ode_system model, request wanted, const point *at,
                 const host *h);

#endif
