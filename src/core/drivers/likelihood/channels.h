/* Splits observed expressions between the solver and a graph of their own. A
 * channel is one series in one group. Its mean is usually an output of the
 * solve, read at one row. Where it uses the data's columns, or an incidence
 * over several rows, the solve gives only its terms, and the small graph joins
 * them. */
#ifndef EPI_CHANNELS_H
#define EPI_CHANNELS_H

#include "means.h"
#include "windows.h"

typedef struct {
  const int *roots; /* a node for each channel */
  int n_roots;
  int n_columns;   /* the system's last states stand for the data's columns */
  bool spans_rows; /* some window holds more than one row of the solve */
  bool integrates; /* see windows.h */
} observed_nodes;

typedef struct {
  channel_table table;
  const int *sources; /* of the new accumulators */
  bool left_a_factor, changed_an_output;
} channel_split;

/* The system loses the columns, may gain accumulators, and has the terms as its
 * outputs. It is then fit only to be stored, and not if its graph is too large.
 */
channel_split split_channels(ode_system *system, const observed_nodes *wanted);

#endif
