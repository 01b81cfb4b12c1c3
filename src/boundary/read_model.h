/* A model's compiled form, as R holds it. */
#ifndef EPI_READ_MODEL_H
#define EPI_READ_MODEL_H

#include "../core/model/method.h"
#include "../core/model/system.h"
#include "convert.h"

/* The layout of saved models, series and fits. */
enum { SAVED_FORMAT = 3 };

typedef struct {
  ode_system system;
  const double *parameters, *initial;
  const int *orders; /* a node for each compartment; NULL unless fractional */
} compiled_model;

graph *read_graph(arena *memory, SEXP columns, int n_states, int n_parameters);

/* `compiled` is made by end_trace() in R/model.R. A fractional model is an
 * error, so that nothing can run it as an ordinary one by oversight. */
compiled_model read_model(arena *memory, SEXP compiled);

/* For callers that look at `orders`. */
compiled_model read_any_model(arena *memory, SEXP compiled);

/* `plan` is made by method_plan() in R/series-solve.R. */
fixed_method read_method(SEXP plan, int n_states);

#endif
