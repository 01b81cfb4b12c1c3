#include "kinks.h"

#include <math.h>

static int hyperbola(graph *g, node choice, double size, int slot) {
  const int half = graph_leaf(g, OP_CONSTANT, 0.5);
  const int share = graph_leaf(g, OP_PARAMETER, slot);
  const int width =
      graph_apply(g, OP_MULTIPLY, graph_leaf(g, OP_CONSTANT, size), share);
  const int gap = graph_apply(g, OP_SUBTRACT, choice.b, choice.c);
  const int floor = graph_apply(g, OP_MULTIPLY, width, width);
  const int square =
      graph_apply(g, OP_ADD, graph_apply(g, OP_MULTIPLY, gap, gap), floor);
  const int distance = graph_apply(g, OP_POWER, square, half);
  const int sum = graph_apply(g, OP_ADD, choice.b, choice.c);
  const int twice =
      graph_apply(g, size > 0 ? OP_ADD : OP_SUBTRACT, sum, distance);
  return graph_apply(g, OP_MULTIPLY, half, twice);
}

void round_off_kinks(ode_system *system, const double *widths, int slot) {
  graph *g = system->graph;
  const int count = g->count;
  int *copies = NEW(g->memory, int, count);
  for (int id = 1; id < count; id++) {
    node copy = g->nodes[id];
    const bool is_changed = take_copied_operands(&copy, copies);
    if (copy.op == OP_SELECT && isnormal(widths[id - 1]))
      copies[id] = hyperbola(g, copy, widths[id - 1], slot);
    else
      copies[id] = is_changed ? graph_node(g, copy) : id;
  }
  system_map(system, copies);
}
