/* Paths and cycles for R. */
#include "../core/base/digraph.h"
#include "entries.h"
#include "results.h"

enum { MOST_VERTICES = 100000000 };

static digraph read_digraph(arena *memory, SEXP from, SEXP to, int n) {
  if (length_of(from) != length_of(to))
    reject("edges");
  return (digraph){n, length_of(from), positions(memory, from, n, "edges"),
                   positions(memory, to, n, "edges")};
}

static const int *vertex_flags(SEXP flags, int n) {
  if (TYPEOF(flags) != LGLSXP || length_of(flags) != n)
    reject("vertices");
  return LOGICAL(flags);
}

static SEXP numbered_from_one(const int *vertices, int count) {
  SEXP result = Rf_allocVector(INTSXP, count);
  for (int i = 0; i < count; i++)
    INTEGER(result)[i] = vertices[i] + 1;
  return result;
}

SEXP r_reachable(SEXP from, SEXP to, SEXP is_start, SEXP is_stop) {
  first_chunk first;
  arena memory = r_arena(&first);
  const int n = length_of(is_start);
  const digraph g = read_digraph(&memory, from, to, n);
  int *found = NEW(&memory, int, n);
  const int count = reachable_vertices(&memory, &g, vertex_flags(is_start, n),
                                       vertex_flags(is_stop, n), found);
  return numbered_from_one(found, count);
}

SEXP r_cycle_groups(SEXP from, SEXP to, SEXP n_vertices) {
  first_chunk first;
  arena memory = r_arena(&first);
  const int n = scalar_index(n_vertices, 0, MOST_VERTICES, "vertices");
  const digraph g = read_digraph(&memory, from, to, n);
  return numbered_from_one(cycle_groups(&memory, &g), n);
}
