/* Streams that are seen after a random delay: delayed(x, density). Each becomes
 * a hidden accumulator of x, which no equation reads. A run convolves that
 * accumulator's steps with the density (timeline/streams), and writes the
 * result in its rows. So outputs, their tangents and their adjoints read it as
 * they do any state. */
#ifndef EPI_STREAMS_H
#define EPI_STREAMS_H

#include "system.h"

/* Why a system's streams cannot be run. R has the words for each. */
typedef enum {
  STREAMS_FINE,
  STREAMS_FED_BACK,     /* a compartment's rate or an event uses one */
  STREAMS_PROBED,       /* one is to be followed between the rows */
  STREAMS_NESTED,       /* one is within another, or within a lag */
  STREAMS_IN_RATE,      /* an incidence is not a fixed multiple of one */
  STREAMS_OF_TOTALS,    /* one is of something not linear in the incidences */
  STREAMS_MOVING_DELAY, /* a density changes in time */
  STREAMS_FAULT_COUNT
} stream_fault;

/* The system then has no OP_DELAYED in use, and one more state for each stream.
 * It must not have sensitivities yet. */
stream_fault lower_streams(ode_system *system);

/* How many states of a block the model itself has. */
static inline int own_state_count(const ode_system *system) {
  return system->block_size - system->streams.count;
}

/* Moves blocks of the model's own states apart, to leave room for the rest. */
void spread_own_states(const ode_system *system, double *state);

#endif
