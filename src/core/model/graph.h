/* A model's equations as a graph of scalar operations. Operands come before
 * their users, and node 0 is the constant 0. */
#ifndef EPI_GRAPH_H
#define EPI_GRAPH_H

#include <stdbool.h>

#include "../base/arena.h"
#include "operations.h"

enum {
  VARIES = 1, /* changes between switches, and so has a series */
  ON_TIME = 2,
  ON_STATE = 4
};

enum { GRAPH_MAX_NODES = 20000000 };

typedef struct {
  unsigned char op;
  unsigned char depends;
  int a, b, c;
  double value;
} node;

typedef struct {
  arena *memory;
  node *nodes;
  int count, capacity;
  int *buckets; /* hash table of the first `indexed` nodes */
  int n_buckets, indexed;
  const double *tables; /* each is its length, then its entries */
  int tables_length;
  bool has_lags, has_streams;
  bool too_large; /* nodes were dropped, so results must be discarded */
} graph;

/* The columns in which R holds nodes 1 to `count`. */
typedef struct {
  int count;
  const int *op, *a, *b, *c;
  const double *value;
  const double *tables;
  int tables_length;
} graph_columns;

graph *graph_new(arena *memory, int capacity);

/* NULL unless every node is well formed and every index is in range. */
graph *graph_load(arena *memory, const graph_columns *columns, int n_states,
                  int n_parameters);

/* The simplest node with this meaning; an existing one where possible. */
int graph_node(graph *g, node wanted);
int graph_apply(graph *g, operation op, int a, int b);
int graph_leaf(graph *g, operation op, double value);

/* Appends without simplifying or sharing, which is quicker. A constant is 1. */
int graph_push(graph *g, operation op, int a, int b);

static inline bool graph_varies(const graph *g, int id) {
  return g->nodes[id].depends & VARIES;
}

static inline bool is_threshold(int op) {
  return op == OP_LESS || op == OP_FLOOR || op == OP_INTERVAL;
}

/* Whether the node jumps when a varying operand crosses a threshold. */
static inline bool graph_is_switch(const graph *g, int id) {
  const node *n = &g->nodes[id];
  return is_threshold(n->op) &&
         (graph_varies(g, n->a) || graph_varies(g, n->b));
}

/* For a test of one state against a level that does not vary. */
typedef struct {
  int state; /* or -1, for any other node */
  int level;
} level_test;

level_test state_against_level(const graph *g, int id);

/* The value of any node but a leaf, from those of its operands. */
static inline double node_value(const graph *g, const node *n, double a,
                                double b, double c) {
  const bool has_table =
      n->op == OP_INTERVAL || n->op == OP_LOOKUP || n->op == OP_SLOT;
  return operation_value(n->op, a, b, c,
                         has_table ? g->tables + (int)n->value : NULL);
}

/* One flag for each node: do the roots need it? */
bool *graph_needed(const graph *g, const int *roots, int n_roots);
void graph_add_operands(const graph *g, bool *needed);

static inline void mark_nodes(bool *needed, const int *ids, int count) {
  for (int i = 0; i < count; i++)
    needed[ids[i]] = true;
}

/* Copies the needed nodes below `count` into `to`, which may be `from`. A node
 * whose entry in `copies` is not negative is replaced by that entry. */
void graph_copy(const graph *from, graph *to, const bool *needed, int count,
                int *copies);

/* Gives the node the copies of its operands. True if any of those differs. */
bool take_copied_operands(node *n, const int *copies);

/* A new array, with each node's entry in `map`. */
int *mapped_nodes(const graph *g, const int *map, const int *ids, int count);

/* An array for graph_copy() that replaces nothing. */
int *graph_no_copies(const graph *g);

#endif
