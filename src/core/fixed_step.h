/* The methods of the papers: one expansion, or a restart at each fixed step. */
#ifndef EPI_FIXED_STEP_H
#define EPI_FIXED_STEP_H

#include "hand_over.h"

enum { MAX_SERIES_ORDER = 500 };

typedef enum {
  METHOD_POLYNOMIAL, /* the Taylor polynomial */
  METHOD_ITERATES,   /* Picard's and the variational iterates */
  METHOD_HOMOTOPY,
  METHOD_RK4,
  METHOD_COUNT
} method_kind;

typedef struct {
  method_kind kind;
  int order;
  double step;         /* infinite for a single expansion */
  const double *decay; /* by state, for METHOD_ITERATES */
} fixed_method;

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
