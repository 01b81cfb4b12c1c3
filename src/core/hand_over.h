/* Lends a stiff stretch of a run to the host's implicit solver. */
#ifndef EPI_HAND_OVER_H
#define EPI_HAND_OVER_H

#include "derivative.h"
#include "mesh.h"

typedef struct stiff_problem stiff_problem;

/* What the core needs from the program around it. Both calls may leave by a
 * non-local exit. */
typedef struct {
  void (*poll)(void);
  /* Integrates from `state` at `times[0]`. Returns a column of times, and one
   * for each of the `size` values; or NULL on failure. */
  const double *(*integrate)(void *context, stiff_problem *problem);
  void *context;
} host;

struct stiff_problem {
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
};

void stiff_rates(stiff_problem *p, double time, const double *state,
                 double *rates);
void stiff_prepare_jacobian(stiff_problem *p, double time, const double *state);

/* Sets the entries that can be non-zero. */
void stiff_jacobian_column(const stiff_problem *p, int column, double *entries);

double stiff_watch(stiff_problem *p, double time, const double *state);

typedef struct {
  stiff_problem *problem; /* built when first needed, and then reused */
  double first_time;      /* NaN until a run is handed over */
  double atol;            /* the largest that the implicit solver needed */
} hand_over_record;

static inline bool needs_hand_over(int found) {
  return found == STATUS_STIFF || found == STATUS_NO_SERIES;
}

/* Takes a single-lane solver's run to its end. */
void solver_finish(solver *s, const host *h, hand_over_record *record);

#endif
