/* A model as flows that each move one individual. After a jump, only what
 * depends on the two states that changed is computed again (Gibson and Bruck
 * 2000), so each flow has a short program of its own. */
#ifndef EPI_NETWORK_H
#define EPI_NETWORK_H

#include "../../model/evaluate.h"
#include "../../model/system.h"
#include "flows.h"

/* The rates are the leaves of a tree of sums, with this many to a parent. */
enum { FAN_OUT = 8, MAX_LEVELS = 10 };

/* A model this small runs its whole program after each jump. That costs less
 * than a processor's wrong guess at which flow comes next. */
enum { SMALL_PROGRAM = 16, SMALL_PROGRAM_WITH_CALLS = 6 };

/* A tiny model has at most this many flows, and no program. Each rate has its
 * source as a factor, and so stops by itself when that is empty. */
enum { TINY_MODEL = 4 };

/* A flow as the inner loop needs it, in cells. Its rate is weight * a * b,
 * which covers the usual rates with no program at all. The outside is a cell
 * that is always infinite. */
typedef struct {
  int weight, a, b;
  int from, to;
} rate_form;

/* The factors a and b of each rate of a tiny model, or a jump's change in them.
 */
typedef struct {
  double a[TINY_MODEL], b[TINY_MODEL];
} factors;

/* The operands are cells: the nodes' values, and after those the states. */
typedef struct {
  int op, out, a, b, c;
} cell_step;

typedef struct {
  const cell_step *steps;
  const int *flows; /* whose rates it changes */
  const int *sums;  /* groups of the tree to add up again, children first */
  int n_steps, n_flows, n_sums;
} program;

typedef struct {
  const ode_system *system;
  flow_list flows;
  int n_nodes;
  rate_form *forms; /* by flow */
  int *first_tally; /* by flow, and one more */
  int n_cells;
  /* Group i of the tree is entries FAN_OUT * i onwards. The rates come first.
   */
  int n_groups, n_levels, level_starts[MAX_LEVELS];
  int *parents;               /* by group: the entry that holds its sum */
  node_list steady;           /* between events; and the parts of that */
  node_list time_only, mixed; /* `mixed` depends on time and states */
  node_list frontier; /* the nodes of `time_only` that anything else reads */
  program whole, after_time;
  program outputs; /* of those that are followed; it changes no rate */
  int *output_cells;
  program *after_jump;   /* by flow; NULL where `whole` serves */
  const factors *shifts; /* by flow; NULL unless the model is tiny */
} network;

/* Only exact runs need a program for each flow. NULL if it is too large. */
network *network_new(const ode_system *system, const flow_list *flows,
                     bool exact);

static inline int cell_of(const network *net, int id) {
  const node *n = &net->system->graph->nodes[id];
  return n->op == OP_STATE ? net->n_nodes + (int)n->value : id;
}

#endif
