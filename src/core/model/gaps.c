#include "gaps.h"

gap_finder gap_finder_new(graph *g, const int *roots, int n_roots) {
  return (gap_finder){.graph = g,
                      .needed = graph_needed(g, roots, n_roots),
                      .count = g->count,
                      .others = NEW(g->memory, int, g->count),
                      .gaps = NEW(g->memory, int, g->count)};
}

/* Terms that both copies have are left out, where subtracting them would cost
 * digits. The gap of a constant flow is then a constant, and needs no series.
 */
static int gap_of(const gap_finder *finder, int id) {
  graph *g = finder->graph;
  const node n = g->nodes[id];
  const int *gaps = finder->gaps, *others = finder->others;
  if (n.op == OP_ADD || n.op == OP_SUBTRACT || n.op == OP_NEGATE)
    return graph_apply(g, (operation)n.op, gaps[n.a], gaps[n.b]);
  if (n.op == OP_MULTIPLY) {
    const int first = graph_apply(g, OP_MULTIPLY, gaps[n.a], others[n.b]);
    const int second = graph_apply(g, OP_MULTIPLY, n.a, gaps[n.b]);
    return graph_apply(g, OP_ADD, first, second);
  }
  if (n.op == OP_DIVIDE && others[n.b] == n.b)
    return graph_apply(g, OP_DIVIDE, gaps[n.a], n.b);
  if (n.op == OP_SELECT && others[n.a] == n.a)
    return graph_node(
        g, (node){.op = OP_SELECT, .a = n.a, .b = gaps[n.b], .c = gaps[n.c]});
  return graph_apply(g, OP_SUBTRACT, others[id], id);
}

void find_gaps(const gap_finder *finder, int leaf, int other) {
  graph *g = finder->graph;
  for (int id = 1; id < finder->count; id++) {
    if (!finder->needed[id])
      continue;
    node n = g->nodes[id];
    const bool moves = take_copied_operands(&n, finder->others);
    finder->others[id] = id == leaf ? other : moves ? graph_node(g, n) : id;
    finder->gaps[id] = finder->others[id] == id ? 0 : gap_of(finder, id);
  }
}
