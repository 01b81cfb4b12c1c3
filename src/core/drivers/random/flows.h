/* A model's flows, as a random run is given them. */
#ifndef EPI_RANDOM_FLOWS_H
#define EPI_RANDOM_FLOWS_H

enum { OUTSIDE = -1 };

/* The accumulator counts the share `part` / rate of a flow's jumps. Where
 * `part` is the rate's own node, that is all of them. */
typedef struct {
  int flow, accumulator, part;
} tally;

typedef struct {
  int n_flows;
  const int *from, *to, *rates;
  int n_tallies;
  const tally *tallies; /* in order of flow */
  int n_conditions;
  const int *conditions; /* further nodes to keep up to date */
} flow_list;

#endif
