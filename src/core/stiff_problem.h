/* A run as an implicit solver sees it: rates, a Jacobian, and a watch on each
 * step. */
#ifndef EPI_STIFF_PROBLEM_H
#define EPI_STIFF_PROBLEM_H

#include "derivative.h"
#include "mesh.h"

enum { LARGE_SYSTEM = 100 };

typedef struct {
  int size; /* the states, then the companions */
  double *state, *atol, rtol;
  double *times;
  int n_times;
  bool meshed; /* results come from stiff_watch(), not from the rows */
  bool
      watched; /* stiff_watch() must see each step, and halts the solver by 0 */
  int n_rows;  /* the host sets this */
  sparse_jacobian jacobian;

  solver *solver;
  run *run;
  int *rates;
  node_list steady_nodes, rate_nodes, jacobian_nodes;
  double *values;
  int *diagonal;
  double *sizes, *row_scales;
  mesh mesh;
  bool may_return;
  int steps;
  double steps_on_return, latest, checked_at, halted_at;
  double reached; /* the latest time, and the fastest state, for a failure */
  int culprit;
} stiff_problem;

stiff_problem *stiff_problem_new(solver *s);

/* Sets it up for the stretch from the run's time to its next stop. */
void stiff_begin(stiff_problem *p, double atol);

void stiff_rates(stiff_problem *p, double time, const double *state,
                 double *rates);
void stiff_prepare_jacobian(stiff_problem *p, double time, const double *state);

/* Sets the entries that can be non-zero. */
void stiff_jacobian_column(const stiff_problem *p, int column, double *entries);

double stiff_watch(stiff_problem *p, double time, const double *state);

#endif
