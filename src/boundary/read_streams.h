/* Delayed streams add states that R never sees. */
#ifndef EPI_READ_STREAMS_H
#define EPI_READ_STREAMS_H

#include "../core/base/outcome.h"
#include "read_model.h"

/* Once the model has its probe, and knows whether its outputs are followed. R
 * refuses what cannot be run. */
void add_streams(compiled_model *model);

/* Takes the streams' columns out of the `result`. */
void hide_streams(SEXP result, const ode_system *system, bool is_summary);

/* The same outcome, with a state that R knows. */
outcome own_outcome(const ode_system *system, outcome found);

#endif
