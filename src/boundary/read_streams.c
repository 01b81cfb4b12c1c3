#include "read_streams.h"

#include "../core/model/streams.h"
#include "entries.h"

static void abort_for(const char *fault) {
  call_package("abort_streams", PROTECT(Rf_mkString(fault)));
  reject("streams");
}

void add_streams(compiled_model *model) {
  static const char *const faults[STREAMS_FAULT_COUNT] = {
      [STREAMS_FED_BACK] = "fed back",   [STREAMS_PROBED] = "probed",
      [STREAMS_NESTED] = "nested",       [STREAMS_IN_RATE] = "in rate",
      [STREAMS_OF_TOTALS] = "of totals", [STREAMS_MOVING_DELAY] = "moving"};
  ode_system *system = &model->system;
  const int own = system->n_states;
  const stream_fault fault = lower_streams(system);
  if (fault != STREAMS_FINE)
    abort_for(faults[fault]);
  if (system->streams.count == 0)
    return;
  if (model->orders)
    abort_for("fractional");
  double *initial = NEW(system->graph->memory, double, system->n_states);
  memcpy(initial, model->initial, (size_t)own * sizeof(double));
  model->initial = initial;
}

void hide_streams(SEXP result, const ode_system *system, bool is_summary) {
  const int count = system->streams.count;
  if (count == 0 || field(result, "columns") == R_NilValue)
    return;
  PROTECT(result);
  SEXP all = field(result, "columns");
  const int n_kept = length_of(all) - count * (system->n_directions + 1);
  SEXP kept = Rf_allocVector(VECSXP, n_kept);
  for (int i = 0, next = 0; next < n_kept; i++)
    if (is_summary || i >= system->n_states ||
        i % system->block_size < own_state_count(system))
      SET_VECTOR_ELT(kept, next++, VECTOR_ELT(all, i));
  set_field(result, "columns", kept);
  UNPROTECT(1);
}

outcome own_outcome(const ode_system *system, outcome found) {
  const bool blames_rule = found.status == STATUS_PILE_UP ||
                           found.status == STATUS_BAD_CONDITION ||
                           found.status == STATUS_BAD_CHANGE;
  if (system->streams.count == 0 || found.state == NO_STATE || blames_rule)
    return found;
  found.state %= system->block_size;
  if (found.state >= own_state_count(system))
    found.state = NO_STATE;
  return found;
}

/* Only for its refusals. */
SEXP r_check_streams(SEXP compiled) {
  first_chunk first;
  arena memory = r_arena(&first);
  compiled_model model = read_any_model(&memory, compiled);
  add_streams(&model);
  return R_NilValue;
}
