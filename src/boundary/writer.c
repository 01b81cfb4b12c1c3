#include "writer.h"

#include <limits.h>
#include <string.h>

#include "entries.h"

static SEXP writer_tag(void) { return Rf_install("epi_writer"); }

static node_store *new_store(SEXP writer, int capacity) {
  const size_t size =
      sizeof(node_store) + (size_t)capacity * sizeof(written_node);
  SEXP bytes = Rf_allocVector(RAWSXP, (R_xlen_t)size);
  R_SetExternalPtrProtected(writer, bytes);
  node_store *store = (node_store *)(void *)RAW(bytes);
  R_SetExternalPtrAddr(writer, store);
  store->count = 0;
  store->capacity = capacity;
  return store;
}

node_store *store_with_room(SEXP writer, int more) {
  if (TYPEOF(writer) != EXTPTRSXP || R_ExternalPtrTag(writer) != writer_tag() ||
      !R_ExternalPtrAddr(writer))
    reject("writer");
  node_store *old = R_ExternalPtrAddr(writer);
  if (more >= GRAPH_MAX_NODES - old->count) {
    call_package("abort_too_large", R_NilValue);
    reject("writer");
  }
  if (old->count + more <= old->capacity)
    return old;
  PROTECT(R_ExternalPtrProtected(writer));
  node_store *store = new_store(writer, 2 * old->count + more);
  store->count = old->count;
  memcpy(store->nodes, old->nodes, (size_t)old->count * sizeof(written_node));
  UNPROTECT(1);
  return store;
}

SEXP as_doubles(SEXP x, const char *what) {
  if (TYPEOF(x) != REALSXP && TYPEOF(x) != INTSXP && TYPEOF(x) != LGLSXP)
    reject(what);
  return Rf_coerceVector(x, REALSXP);
}

/* A writer that starts with the nodes of `columns`, or with none for NULL. */
SEXP r_new_writer(SEXP columns) {
  SEXP writer = PROTECT(R_MakeExternalPtr(NULL, writer_tag(), R_NilValue));
  new_store(writer, 64);
  if (columns != R_NilValue) {
    const int count = length_of(field(columns, "op"));
    const int *op = integers(field(columns, "op"), count, "graph");
    const int *a = integers(field(columns, "a"), count, "graph");
    const int *b = integers(field(columns, "b"), count, "graph");
    const int *c = integers(field(columns, "c"), count, "graph");
    const double *value = doubles(field(columns, "value"), count, "graph");
    node_store *store = store_with_room(writer, count);
    for (int i = 0; i < count; i++)
      store_node(store, (written_node){op[i], a[i], b[i], c[i], 0, value[i]});
  }
  UNPROTECT(1);
  return writer;
}

/* `parts` lists the operands a, b and c and the values, which are recycled. */
SEXP r_add_nodes(SEXP writer, SEXP statement, SEXP op, SEXP count, SEXP parts) {
  const int n = scalar_index(count, 0, INT_MAX, "count");
  written_node added = {
      .op = scalar_index(op, 0, operation_count - 1, "operation"),
      .statement = scalar_index(statement, 0, INT_MAX, "statement")};
  const double *columns[4];
  int sizes[4];
  for (int k = 0; k < 4; k++) {
    SEXP part = PROTECT(as_doubles(element(parts, k), "operands"));
    columns[k] = REAL_RO(part);
    sizes[k] = length_of(part);
    if (sizes[k] == 0 && n > 0)
      reject("operands");
  }
  node_store *store = store_with_room(writer, n);
  SEXP result = Rf_allocVector(INTSXP, n);
  int *ids = INTEGER(result);
  for (int i = 0; i < n; i++) {
    const int last = store->count;
    added.a = whole_number(columns[0][i % sizes[0]], 0, last, "operands");
    added.b = whole_number(columns[1][i % sizes[1]], 0, last, "operands");
    added.c = whole_number(columns[2][i % sizes[2]], 0, last, "operands");
    added.value = columns[3][i % sizes[3]];
    ids[i] = store_node(store, added);
  }
  UNPROTECT(4);
  return result;
}

/* The graph so far, in R's columns. */
SEXP r_written_graph(SEXP writer, SEXP tables) {
  const node_store *store = store_with_room(writer, 0);
  const int count = store->count;
  record columns = record_open();
  int *op = put_integers(&columns, "op", NULL, count);
  int *a = put_integers(&columns, "a", NULL, count);
  int *b = put_integers(&columns, "b", NULL, count);
  int *c = put_integers(&columns, "c", NULL, count);
  double *value = put_doubles(&columns, "value", NULL, count);
  put(&columns, "tables", tables);
  int *statement = put_integers(&columns, "statement", NULL, count);
  for (int i = 0; i < count; i++) {
    const written_node *n = &store->nodes[i];
    op[i] = n->op;
    a[i] = n->a;
    b[i] = n->b;
    c[i] = n->c;
    value[i] = n->value;
    statement[i] = n->statement;
  }
  return record_close(&columns);
}
