/* What each node of an observed expression is made from. The expression's graph
 * is a model's, in which the data's columns are the last states. */
#ifndef EPI_USES_H
#define EPI_USES_H

#include "../../model/system.h"

enum {
  USES_COLUMN = 1,
  USES_TOTAL = 2,   /* an accumulator, which holds an incidence */
  USES_CHANGING = 4 /* the time, a compartment, or a slot that an event sets */
};

typedef struct {
  graph *graph;
  int n_compartments;
  int first_column, end_column; /* any state after them is an accumulator */
  bool *is_set;                 /* by slot: does an event set it? */
  unsigned char *bits;
  int count;
} node_uses;

node_uses node_uses_new(const ode_system *system, int n_columns);

/* Whether the node has any of these bits. The graph may have grown. */
bool uses(node_uses *known, int id, int bits);

#endif
