#include "system.h"

#include <string.h>

#include "derivative.h"

void *with_room_for_one(arena *memory, void *items, int count, size_t size) {
  const bool is_full = (count & (count - 1)) == 0; /* 0, or a power of 2 */
  return is_full ? arena_grow(memory, items, (size_t)count,
                              2 * (size_t)count + 1, size)
                 : items;
}

int add_hidden_slot(ode_system *system, double value) {
  system->hidden = with_room_for_one(system->graph->memory, system->hidden,
                                     system->n_hidden, sizeof(double));
  system->hidden[system->n_hidden++] = value;
  return system_slot_count(system) - 1;
}

bool *system_needed(const ode_system *system) {
  const graph *g = system->graph;
  bool *needed = NEW(g->memory, bool, g->count);
  mark_nodes(needed, system->rates, system->n_states);
  mark_nodes(needed, system->outputs, system->n_outputs);
  mark_nodes(needed, &system->probe, 1);
  for (int k = 0; k < system->streams.count; k++)
    mark_nodes(needed, system->streams.entries[k].parameters,
               system->streams.entries[k].n_parameters);
  mark_nodes(needed, system->rules.conditions, system->rules.n_triggers);
  mark_nodes(needed, system->rules.values, system->rules.n_changes);
  mark_nodes(needed, system->delays.lengths, system->delays.n_delays);
  for (int k = 0; k < system->slides.count; k++)
    mark_nodes(needed, system->slides.sites[k].nodes, SLIDE_NODE_COUNT);
  mark_nodes(needed, system->slides.rows, system->slides.n_rows);
  mark_nodes(needed, system->slides.gaps, system->slides.n_gaps);
  graph_add_operands(g, needed);
  return needed;
}

static void map_slides(const graph *g, slide_table *table, const int *copies) {
  const size_t count = (size_t)table->count;
  slide_site *sites = table->sites =
      arena_grow(g->memory, table->sites, count, count, sizeof(slide_site));
  for (size_t k = 0; k < count; k++)
    for (int i = 0; i < SLIDE_NODE_COUNT; i++)
      sites[k].nodes[i] = copies[sites[k].nodes[i]];
  table->rows = mapped_nodes(g, copies, table->rows, table->n_rows);
  table->gaps = mapped_nodes(g, copies, table->gaps, table->n_gaps);
}

void system_map(ode_system *system, const int *copies) {
  const graph *g = system->graph;
  event_rules *rules = &system->rules;
  system->rates = mapped_nodes(g, copies, system->rates, system->n_states);
  system->outputs = mapped_nodes(g, copies, system->outputs, system->n_outputs);
  system->probe = copies[system->probe];
  rules->conditions =
      mapped_nodes(g, copies, rules->conditions, rules->n_triggers);
  rules->values = mapped_nodes(g, copies, rules->values, rules->n_changes);
  map_slides(g, &system->slides, copies);
}

void shift_states(graph *g, int count, int offset, int *targets) {
  for (int id = 1; id < count; id++)
    if (g->nodes[id].op == OP_STATE)
      targets[id] = graph_leaf(g, OP_STATE, g->nodes[id].value + offset);
}

static void gather(const int *map, const int *ids, int count, int *found) {
  for (int i = 0; i < count; i++)
    found[i] = map[ids[i]];
}

bool system_fits(graph *g, int block_size, int blocks) {
  g->too_large |= (double)block_size * blocks > GRAPH_MAX_NODES;
  return !g->too_large;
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
  const int blocks =
      system_fits(g, model->n_states + g->count, order + 1) ? order : 0;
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
