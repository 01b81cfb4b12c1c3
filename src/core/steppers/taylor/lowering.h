/* Turns a graph's varying nodes into a tape's instructions and weights. */
#ifndef EPI_LOWERING_H
#define EPI_LOWERING_H

#include "tape_form.h"

enum { MAX_COEFFICIENTS = 1 << 28 };

/* A varying node is a weight node times a series. */
typedef struct {
  int weight, series;
} scaled;

typedef struct {
  int node;
  bool negative;
} summand;

typedef struct {
  tape *tape;
  graph *graph;
  int one;
  scaled *forms;
  const int *slopes; /* by function node; NULL if there are no functions */
  int *plain;        /* each node's series with its weight applied, plus 1 */
  bool *absorbed;    /* a sum whose only user is a larger sum or a rate */
  int *uses;         /* by node: roughly, two for each product that reads it */
  /* In C %*% (I / N), divides each I once, and not each entry of C. */
  bool scales_series;
  summand *pending;
  int *shared; /* hash table of instructions, by index plus 1 */
  unsigned shared_mask;
  int program_capacity, weight_capacity;
} lowering;

/* Lowers the needed nodes among those that the graph holds now. */
void lower_nodes(lowering *l, const bool *needed);

/* The series of a lowered or steady node, with its weight applied. */
int series_of(lowering *l, int id);

/* A node as a sum of weighted series. `open_root` flattens the node itself. */
instruction weighted_sum(lowering *l, int root, bool open_root);

/* Appends a weight node, and the series that it multiplies. Returns its place.
 */
int add_weight(lowering *l, int weight, int series);

#endif
