/* A model's equations as a graph of scalar operations. Operands come before
 * their users, and node 0 is the constant 0. */
#ifndef EPI_GRAPH_H
#define EPI_GRAPH_H

#include <stdbool.h>

#include "arena.h"

/* Saved models hold these numbers: add at the end, as in R/graph.R. */
typedef enum {
  OP_CONSTANT,  /* `value` */
  OP_PARAMETER, /* slot number `value` */
  OP_STATE,     /* state number `value` */
  OP_TIME,
  OP_ADD,
  OP_SUBTRACT,
  OP_MULTIPLY,
  OP_DIVIDE,
  OP_NEGATE,
  OP_POWER,
  OP_EXP,
  OP_LOG,
  OP_SIN,
  OP_COS,
  OP_TANH,
  OP_LOGISTIC,
  OP_LESS,
  OP_EQUAL,
  OP_FLOOR,
  OP_INTERVAL, /* how many entries of the table at `value` are <= a */
  OP_LOOKUP,   /* entry a, from 1, of the table at `value` */
  OP_SELECT,   /* a ? b : c */
  OP_COUNT
} operation;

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

/* Whether the node jumps when a varying operand crosses a threshold. */
bool graph_is_switch(const graph *g, int id);

/* One flag for each node: do the roots need it? */
bool *graph_needed(const graph *g, const int *roots, int n_roots);
void graph_add_operands(const graph *g, bool *needed);

/* Copies the needed nodes below `count` into `to`, which may be `from`. A node
 * whose entry in `copies` is not negative is replaced by that entry. */
void graph_copy(const graph *from, graph *to, const bool *needed, int count,
                int *copies);

/* An array for graph_copy() that replaces nothing. */
int *graph_no_copies(const graph *g);

#endif
