/* Outbreaks for the fuzzer. Most random graphs fail at their first step, and so
 * never reach a stiff stretch, a slide or a delay's history. */
#include "fuzz.h"

static int number_node(graph *g, double x) {
  return graph_leaf(g, OP_CONSTANT, x);
}

static int product(graph *g, int a, int b) {
  return graph_apply(g, OP_MULTIPLY, a, b);
}

static int next_delay(graph *g) {
  return next_byte() % 2 ? graph_leaf(g, OP_PARAMETER, 1)
                         : number_node(g, next_byte() / 32.0);
}

/* A rate, which may be forced, switched, delayed or made fast. */
static int varied(graph *g, int rate) {
  const int time = graph_leaf(g, OP_TIME, 0), one = number_node(g, 1);
  const int features = next_byte(), rare = features & next_byte();
  if (rare & 1)
    rate = product(
        g, rate, graph_apply(g, OP_ADD, one, graph_apply(g, OP_SIN, time, 0)));
  if (features & 2) {
    const int watched = rare & 2 ? time : graph_leaf(g, OP_STATE, 1);
    const int level = number_node(g, 8 * next_share());
    rate = product(g, rate, graph_apply(g, OP_LESS, watched, level));
  }
  if (rare & 4)
    rate = graph_apply(g, OP_LAG, rate, next_delay(g));
  if (rare & 8)
    rate = product(g, rate, number_node(g, 1e4));
  if (rare & 16)
    rate = graph_apply(g, OP_DIVIDE, rate, graph_apply(g, OP_ADD, one, rate));
  return rate;
}

/* SIRS. The rates of its flows are also the graph's last three nodes. */
graph *next_outbreak(arena *memory, int *roots) {
  graph *g = graph_new(memory, NODES);
  int states[STATES], flows[STATES];
  for (int i = 0; i < STATES; i++)
    states[i] = graph_leaf(g, OP_STATE, i);
  const int contacts = product(g, states[0], states[1]);
  const int beta =
      product(g, graph_leaf(g, OP_PARAMETER, 0), number_node(g, 0.1));
  flows[0] = varied(g, product(g, beta, contacts));
  flows[1] = varied(g, product(g, graph_leaf(g, OP_PARAMETER, 1), states[1]));
  flows[2] = varied(g, states[next_byte() % 2 + 1]);
  for (int i = 0; i < STATES; i++)
    roots[i] =
        graph_apply(g, OP_SUBTRACT, flows[(i + STATES - 1) % STATES], flows[i]);
  roots[STATES] = flows[0];
  for (int i = 0; i < STATES; i++)
    graph_push(g, OP_ADD, flows[i], 0);
  return g;
}
