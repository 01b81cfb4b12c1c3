/* The methods of the papers: one expansion, or a restart at each fixed step. */
#ifndef EPI_FIXED_STEP_H
#define EPI_FIXED_STEP_H

#include "../model/method.h"
#include "hand_over.h"

typedef struct {
  const double *parameters, *initial;
  /* The adaptive solver's log of switches. Steps are cut at these times. */
  const log_entry *switches;
  int n_switches;
} fixed_inputs;

outcome solve_fixed(const ode_system *model, const fixed_method *method,
                    const fixed_inputs *inputs, const request *wanted,
                    const kernel *k, const host *h);

#endif
