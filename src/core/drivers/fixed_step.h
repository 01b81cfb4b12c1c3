/* The methods of the papers: one expansion, or a restart at each fixed step. */
#ifndef EPI_FIXED_STEP_H
#define EPI_FIXED_STEP_H

#include "../model/method.h"
#include "hand_over.h"

enum { MAX_POLES = 100 };

/* What a run finds beside its rows. */
typedef struct {
  bool wants_residual; /* only for a sum of terms */
  double residual;     /* its squares, over the rows and compartments */
  double n_pairs;      /* of a pole and a zero, that were removed */
  int n_poles;         /* the first poles that fell within their steps */
  double pole_times[MAX_POLES];
  int pole_states[MAX_POLES];
} fixed_findings;

typedef struct {
  const double *parameters, *initial;
  /* The adaptive solver's log of switches. Steps are cut at these times. */
  const log_entry *switches;
  int n_switches;
  fixed_findings *findings; /* may be NULL */
} fixed_inputs;

/* Events fire by the timetable alone. So the caller enters there the firings
 * that conditions cause on the true solution. */
outcome solve_fixed(const ode_system *model, const fixed_method *method,
                    const fixed_inputs *inputs, const request *wanted,
                    const kernel *k, const host *h);

#endif
