/* A system of differential equations, and the larger systems made from one. */
#ifndef EPI_SYSTEM_H
#define EPI_SYSTEM_H

#include "graph.h"
#include "rules.h"
#include "slide_table.h"

/* A value, or a slope, that a state or a parameter had one delay ago. */
typedef struct {
  place source;
  int delay;
  bool is_slope;
  int slot, node; /* where a run holds it, and the leaf that reads it there */
} past_read;

/* Made by system_with_past(). The reads' slots follow one another. */
typedef struct {
  bool are_listed;
  int n_delays, n_reads;
  const int *lengths; /* a node for each delay */
  past_read *reads;
} delay_table;

/* Negative for a slot before the first read's. */
static inline int read_in_slot(const delay_table *table, int slot) {
  return table->n_reads > 0 ? slot - table->reads[0].slot : -1;
}

enum { NO_TARGET = -1 };

typedef struct {
  density_kind kind;
  int origin, list; /* its OP_DELAYED, and the OP_PAIR that heads its density */
  int n_parameters;
  const int *parameters; /* nodes */
  bool is_total;         /* over the time since the row before */
  int target;            /* the incidence that it adds to, or NO_TARGET */
} delayed_stream;

/* Made by lower_streams(). Their accumulators are the last of each block. */
typedef struct {
  int count;
  delayed_stream *entries;
} stream_table;

/* States come in blocks: the model's own, then one block of sensitivities for
 * each direction. In each, the compartments come before the accumulators, which
 * integrate an incidence from one output row to the next. */
typedef struct {
  graph *graph;
  int n_parameters;
  int n_states, block_size, n_compartments;
  const int *rates;
  int n_outputs;
  const int *outputs;
  int n_directions;
  int **tangents; /* by direction, for each node of the model's own block */
  int probe;      /* a node whose crossings or turns are logged, or 0 */
  bool follows_outputs; /* steps carry their polynomials, for their peaks */
  event_rules rules;
  delay_table delays;
  stream_table streams;
  bool may_slide; /* costs time, so it is for a second try after chatter */
  slide_table slides;
  /* Slots after the parameters, which a run keeps for itself. */
  int n_hidden;
  double *hidden; /* their values at the start */
} ode_system;

static inline int system_slot_count(const ode_system *system) {
  return system->n_parameters + system->n_hidden;
}

static inline int count_followed_outputs(const ode_system *system) {
  return system->follows_outputs ? system->n_outputs : 0;
}

/* Returns the new slot. */
int add_hidden_slot(ode_system *system, double value);

/* The array of `count` items, with room for one more. It must have come from
 * here, unless it is empty. */
void *with_room_for_one(arena *memory, void *items, int count, size_t size);

/* One flag for each node: does any part of the system need it? */
bool *system_needed(const ode_system *system);

/* Replaces each of the system's nodes by its copy. */
void system_map(ode_system *system, const int *copies);

/* Whether the graph can hold so many blocks. If not, it is marked too large. */
bool system_fits(graph *g, int block_size, int blocks);

/* Points each state node below `count` at the same state in another block. */
void shift_states(graph *g, int count, int offset, int *targets);

static inline bool is_accumulator(const ode_system *system, int state) {
  return state % system->block_size >= system->n_compartments;
}

/* Turns each switch into a new parameter slot; slots[node] says which. */
ode_system system_with_frozen_switches(const ode_system *model, int *slots);

/* Variational iterates 0 to `order`, a block each. `decay` holds each state's
 * rate in the multiplier -exp(rate * (s - t)). */
ode_system system_of_iterates(const ode_system *model, int order,
                              const double *decay);

/* Homotopy terms 0 to `order`, a block each; term k is scaled by k!. */
ode_system system_of_homotopy_terms(const ode_system *model, int order);

#endif
