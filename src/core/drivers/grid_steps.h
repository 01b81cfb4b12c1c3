/* deSolve's methods with fixed steps: explicit Runge-Kutta steps in which each
 * stage uses only the one before, and the iteration of a map. */
#ifndef EPI_GRID_STEPS_H
#define EPI_GRID_STEPS_H

#include "../base/outcome.h"
#include "../model/system.h"

enum { MAX_GRID_STAGES = 4 };

typedef struct {
  /* Its graph reads the time from `time_slot`, and the states from the slots
   * after that. Its timetable's events act after the first row at their time.
   */
  const ode_system *system;
  const double *parameters, *initial;
  int time_slot;
  const double *times; /* sorted */
  int n_times;
  int stages;
  const double *a, *b, *c;
  double step; /* 0 for one step from each row to the next */
  int repeats; /* of the map between rows; 0 for Runge-Kutta steps */
  double max_steps;
  /* A sample is taken whenever one of these nodes has changed. */
  const int *watched;
  int n_watched, max_samples;
} grid_problem;

typedef struct {
  outcome outcome;
  double steps;
  bool jumped;
  double *samples; /* each is a time and then the states */
  int n_samples;
} grid_result;

/* `rows` is a matrix by columns: the times, the states, the outputs. `poll` is
 * called now and then, and need not return. */
grid_result grid_solve(const grid_problem *problem, double *rows,
                       void (*poll)(void));

#endif
