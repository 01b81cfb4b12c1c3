/* The nodes that R is adding to a graph, as they come. R holds them through an
 * external pointer, and its garbage collector frees them. */
#ifndef EPI_WRITER_H
#define EPI_WRITER_H

#include "convert.h"

typedef struct {
  int op, a, b, c;
  int statement; /* of the block that is being traced, or 0 */
  double value;
} written_node;

/* Node 0 is implied, so node `id` is `nodes[id - 1]`. */
typedef struct {
  int count, capacity;
  written_node nodes[];
} node_store;

/* The writer's store, with room for `more` nodes. It is valid until the next
 * call. Past the limit on nodes, this raises the package's error. */
node_store *store_with_room(SEXP writer, int more);

static inline int store_node(node_store *store, written_node added) {
  store->nodes[store->count++] = added;
  return store->count;
}

/* Logical, integer or double numbers as doubles, which the caller protects. */
SEXP as_doubles(SEXP x, const char *what);

#endif
