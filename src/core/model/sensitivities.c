/* Forward sensitivities: each direction adds a block of states, whose rates are
 * the tangents of the model's. A parameter that events change has its tangents
 * in hidden slots, which the events then change too. */
#include "sensitivities.h"

#include <string.h>

#include "derivative.h"
#include "lags.h"
#include "sliding.h"

typedef struct {
  ode_system *wide;
  int count; /* the nodes of the model itself */
  const bool *needed, *for_delays;
  const int *tangent_slots; /* by slot: the first of them, or NO_SLOT */
  int n_reads;              /* of the model itself */
  int *slopes;              /* by read: the node of its slope, once made */
} widening;

static const int *add_tangent_slots(ode_system *wide, const int *slots,
                                    int n_directions) {
  event_rules *rules = &wide->rules;
  arena *memory = wide->graph->memory;
  int *by_slot = NEW(memory, int, wide->n_parameters);
  int *by_change = NEW(memory, int, rules->n_changes);
  for (int slot = 0; slot < wide->n_parameters; slot++)
    by_slot[slot] = NO_SLOT;
  for (int i = 0; i < rules->n_changes; i++) {
    const place target = rules->changes[i];
    if (!target.is_slot)
      continue;
    if (by_slot[target.index] == NO_SLOT) {
      by_slot[target.index] = system_slot_count(wide);
      for (int d = 0; d < n_directions; d++)
        add_hidden_slot(wide, slots[d] == target.index);
    }
    by_change[i] = by_slot[target.index];
  }
  rules->tangent_slots = by_change;
  return by_slot;
}

static int slope_of_read(widening *w, int index) {
  past_read read = w->wide->delays.reads[index];
  if (read.source.is_slot)
    return 0;
  read.is_slope = true;
  if (w->slopes[index] == 0)
    w->slopes[index] = add_past_read(w->wide, read);
  return w->slopes[index];
}

/* The past of the source's own tangent, less its slope times the delay's. */
static int tangent_of_read(widening *w, int index, int d, const int *tangents) {
  graph *g = w->wide->graph;
  past_read read = w->wide->delays.reads[index];
  const int stretch = tangents[w->wide->delays.lengths[read.delay]];
  read.source.index = read.source.is_slot
                          ? w->tangent_slots[read.source.index] + d
                          : read.source.index + (d + 1) * w->wide->block_size;
  const int own = add_past_read(w->wide, read);
  if (stretch == 0)
    return own;
  const int shift =
      graph_apply(g, OP_MULTIPLY, slope_of_read(w, index), stretch);
  return graph_apply(g, OP_SUBTRACT, own, shift);
}

static void seed_changed_slots(const widening *w, int d, int *tangents) {
  graph *g = w->wide->graph;
  for (int id = 1; w->wide->rules.n_changes > 0 && id < w->count; id++) {
    const node n = g->nodes[id];
    if (n.op == OP_PARAMETER && n.value < w->wide->n_parameters &&
        w->tangent_slots[(int)n.value] != NO_SLOT)
      tangents[id] =
          graph_leaf(g, OP_PARAMETER, w->tangent_slots[(int)n.value] + d);
  }
}

static int *tangents_in(widening *w, int d, int slot) {
  graph *g = w->wide->graph;
  int *tangents = NEW(g->memory, int, w->count);
  seed_leaf(g, OP_PARAMETER, slot, w->count, tangents);
  seed_changed_slots(w, d, tangents);
  shift_states(g, w->count, (d + 1) * w->wide->block_size, tangents);
  if (w->n_reads > 0)
    graph_tangents(g, w->for_delays, w->count, tangents);
  for (int i = 0; i < w->n_reads; i++) {
    const int leaf = w->wide->delays.reads[i].node;
    tangents[leaf] = tangent_of_read(w, i, d, tangents);
  }
  graph_sensitivities(g, w->needed, w->count, tangents);
  return tangents;
}

static const int *paces_of_changes(widening *w) {
  graph *g = w->wide->graph;
  const event_rules *rules = &w->wide->rules;
  const bool *needed = graph_needed(g, rules->values, rules->n_changes);
  int *tangents = NEW(g->memory, int, w->count);
  seed_leaf(g, OP_TIME, 0, w->count, tangents);
  for (int i = 0; i < w->n_reads; i++) {
    const int leaf = w->wide->delays.reads[i].node;
    if (needed[leaf])
      tangents[leaf] = slope_of_read(w, i);
  }
  graph_tangents(g, needed, w->count, tangents);
  return mapped_nodes(g, tangents, rules->values, rules->n_changes);
}

/* The nodes, followed by their tangents in each direction. */
static const int *with_tangents(const ode_system *wide, const int *ids,
                                int count) {
  const size_t size = (size_t)count, blocks = (size_t)wide->n_directions + 1;
  int *all =
      arena_grow(wide->graph->memory, ids, size, size * blocks, sizeof(int));
  for (int d = 0; d < wide->n_directions; d++)
    for (int i = 0; i < count; i++)
      all[(d + 1) * count + i] = wide->tangents[d][ids[i]];
  return all;
}

ode_system system_with_sensitivities(const ode_system *model, const int *slots,
                                     int n_directions) {
  graph *g = model->graph;
  ode_system wide = system_with_sliding(model);
  const int n = wide.n_states, m = wide.n_outputs;
  widening w = {.wide = &wide,
                .tangent_slots = add_tangent_slots(&wide, slots, n_directions)};
  wide = system_with_past(&wide);
  if (!system_fits(g, n + m + g->count + wide.rules.n_changes,
                   n_directions + 1))
    return wide;
  w.count = g->count;
  w.needed = system_needed(&wide);
  w.n_reads = wide.delays.n_reads;
  if (w.n_reads > 0) {
    w.for_delays = graph_needed(g, wide.delays.lengths, wide.delays.n_delays);
    w.slopes = NEW(g->memory, int, w.n_reads);
  }
  wide.tangents = NEW(g->memory, int *, n_directions);
  for (int d = 0; d < n_directions; d++)
    wide.tangents[d] = tangents_in(&w, d, slots[d]);
  if (wide.rules.n_changes > 0)
    wide.rules.paces = paces_of_changes(&w);
  wide.n_directions = n_directions;
  wide.rates = with_tangents(&wide, wide.rates, n);
  wide.outputs = with_tangents(&wide, wide.outputs, m);
  wide.n_states = n * (n_directions + 1);
  wide.n_outputs = m * (n_directions + 1);
  return wide;
}
