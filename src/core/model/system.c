#include "system.h"

#include <string.h>

#include "derivative.h"

/* Points each state node of the model at the same state in another block. */
static void shift_states(graph *g, int count, int offset, int *targets) {
  for (int id = 1; id < count; id++)
    if (g->nodes[id].op == OP_STATE)
      targets[id] = graph_leaf(g, OP_STATE, g->nodes[id].value + offset);
}

static void gather(const int *map, const int *ids, int count, int *found) {
  for (int i = 0; i < count; i++)
    found[i] = map[ids[i]];
}

static bool fits(graph *g, int block_size, int blocks) {
  g->too_large |= (double)block_size * blocks > GRAPH_MAX_NODES;
  return !g->too_large;
}

ode_system system_with_sensitivities(const ode_system *model, const int *slots,
                                     int n_directions) {
  graph *g = model->graph;
  const int n = model->n_states, m = model->n_outputs, count = g->count;
  ode_system wide = *model;
  if (!fits(g, n + m + count, n_directions + 1))
    return wide;
  wide.n_directions = n_directions;
  wide.n_states = n * (n_directions + 1);
  wide.n_outputs = m * (n_directions + 1);
  int *rates = arena_grow(g->memory, model->rates, (size_t)n,
                          (size_t)wide.n_states, sizeof(int));
  int *outputs = arena_grow(g->memory, model->outputs, (size_t)m,
                            (size_t)wide.n_outputs, sizeof(int));
  wide.rates = rates;
  wide.outputs = outputs;
  wide.tangents = NEW(g->memory, int *, n_directions);
  bool *needed = graph_needed(g, model->rates, n);
  const bool *for_outputs = graph_needed(g, model->outputs, m);
  for (int id = 0; id < count; id++)
    needed[id] |= for_outputs[id];
  for (int d = 0; d < n_directions; d++) {
    const int first_state = (d + 1) * n, first_output = (d + 1) * m;
    int *tangents = wide.tangents[d] = NEW(g->memory, int, count);
    seed_leaf(g, OP_PARAMETER, slots[d], count, tangents);
    shift_states(g, count, first_state, tangents);
    graph_tangents(g, needed, count, tangents);
    gather(tangents, model->rates, n, rates + first_state);
    gather(tangents, model->outputs, m, outputs + first_output);
  }
  return wide;
}

ode_system system_with_frozen_switches(const ode_system *model, int *slots) {
  graph *g = model->graph;
  const int count = g->count;
  const bool *needed = graph_needed(g, model->rates, model->n_states);
  int *copies = graph_no_copies(g);
  ode_system frozen = *model;
  for (int id = 1; id < count; id++) {
    if (needed[id] && graph_is_switch(g, id)) {
      slots[id] = frozen.n_parameters++;
      copies[id] = graph_leaf(g, OP_PARAMETER, slots[id]);
    }
  }
  graph_copy(g, g, needed, count, copies);
  int *rates = NEW(g->memory, int, model->n_states);
  gather(copies, model->rates, model->n_states, rates);
  frozen.rates = rates;
  return frozen;
}

/* Block 0 holds the starting values, so its rates stay zero. */
static ode_system empty_stack(const ode_system *model, int order, int **rates) {
  graph *g = model->graph;
  const int blocks = fits(g, model->n_states + g->count, order + 1) ? order : 0;
  const int size = model->n_states * (blocks + 1);
  *rates = NEW(g->memory, int, size);
  return (ode_system){.graph = g,
                      .n_parameters = model->n_parameters,
                      .n_states = size,
                      .block_size = size,
                      .n_compartments = size,
                      .rates = *rates};
}

/* y[k+1]' = f(t, y[k]) + decay * (y[k] - y[k+1]) */
ode_system system_of_iterates(const ode_system *model, int order,
                              const double *decay) {
  graph *g = model->graph;
  const int n = model->n_states, count = g->count;
  const bool *needed = graph_needed(g, model->rates, n);
  int *rates;
  const ode_system stack = empty_stack(model, order, &rates);
  int *copies = graph_no_copies(g);
  for (int first = 0; first + n < stack.n_states; first += n) {
    memset(copies + 1, -1, (size_t)(count - 1) * sizeof(int));
    shift_states(g, count, first, copies);
    graph_copy(g, g, needed, count, copies);
    for (int i = 0; i < n; i++) {
      const int older = graph_leaf(g, OP_STATE, first + i);
      const int newer = graph_leaf(g, OP_STATE, first + n + i);
      const int gap = graph_apply(g, OP_SUBTRACT, older, newer);
      const int pull = graph_apply(g, OP_MULTIPLY,
                                   graph_leaf(g, OP_CONSTANT, decay[i]), gap);
      rates[first + n + i] =
          graph_apply(g, OP_ADD, copies[model->rates[i]], pull);
    }
  }
  return stack;
}

/* With w[k] the k-th derivative of the solution by the embedding parameter p,
 * w[k+1]' = (k + 1) * d^k f / dp^k, and d w[k] / dp = w[k+1]. */
ode_system system_of_homotopy_terms(const ode_system *model, int order) {
  graph *g = model->graph;
  const int n = model->n_states;
  int *rates;
  const ode_system stack = empty_stack(model, order, &rates);
  int *derivatives =
      arena_grow(g->memory, model->rates, (size_t)n, (size_t)n, sizeof(int));
  for (int k = 1; k * n < stack.n_states && !g->too_large; k++) {
    if (k > 1) {
      const int count = g->count;
      const bool *needed = graph_needed(g, derivatives, n);
      int *tangents = NEW(g->memory, int, count);
      shift_states(g, count, n, tangents);
      graph_tangents(g, needed, count, tangents);
      gather(tangents, derivatives, n, derivatives);
    }
    const int factor = graph_leaf(g, OP_CONSTANT, k);
    for (int i = 0; i < n; i++)
      rates[k * n + i] = graph_apply(g, OP_MULTIPLY, factor, derivatives[i]);
  }
  return stack;
}
