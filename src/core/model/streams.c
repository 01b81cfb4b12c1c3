#include "streams.h"

#include <string.h>

enum { HAS_STREAM = 1, HAS_TOTAL = 2, CHANGES = 4 };

/* Shared nodes are visited once for each use, so the walks need limits. */
enum { MAX_DEPTH = 5000, MAX_WORK = GRAPH_MAX_NODES };

typedef struct {
  ode_system *system;
  graph *graph;
  const unsigned char *bits; /* by node of the model itself */
  const int *rates;          /* the model's own */
  int *new_rates;            /* by stream */
  stream_fault fault;
  int depth, work;
} lowering;

static const unsigned char *node_bits(const ode_system *system) {
  const graph *g = system->graph;
  bool *is_set = NEW(g->memory, bool, system->n_parameters);
  for (int i = 0; i < system->rules.n_changes; i++)
    if (system->rules.changes[i].is_slot)
      is_set[system->rules.changes[i].index] = true;
  unsigned char *bits = NEW(g->memory, unsigned char, g->count);
  for (int id = 1; id < g->count; id++) {
    const node *n = &g->nodes[id];
    int own = bits[n->a] | bits[n->b] | bits[n->c];
    if (n->depends || (n->op == OP_PARAMETER && is_set[(int)n->value]))
      own |= CHANGES;
    if (n->op == OP_STATE && n->value >= system->n_compartments)
      own |= HAS_TOTAL;
    if (n->op == OP_DELAYED)
      own |= HAS_STREAM;
    bits[id] = (unsigned char)own;
  }
  return bits;
}

static bool has(const lowering *l, int id, int bits) {
  return l->bits[id] & bits;
}

static bool any_stream(const lowering *l, const int *ids, int count) {
  for (int i = 0; i < count; i++)
    if (has(l, ids[i], HAS_STREAM))
      return true;
  return false;
}

static int refused(lowering *l, stream_fault why) {
  if (l->fault == STREAMS_FINE)
    l->fault = why;
  return 0;
}

static int selected(graph *g, int test, int yes, int no) {
  return graph_node(g, (node){.op = OP_SELECT, .a = test, .b = yes, .c = no});
}

static int times(const lowering *l, int a, int b) {
  return graph_apply(l->graph, OP_MULTIPLY, a, b);
}

/* Returns the number of its accumulator. */
static int add_stream(lowering *l, int rate, delayed_stream made) {
  graph *g = l->graph;
  const node *delayed = &g->nodes[made.origin];
  stream_table *table = &l->system->streams;
  if (has(l, delayed->a, HAS_STREAM))
    refused(l, STREAMS_NESTED);
  if (has(l, delayed->b, CHANGES))
    refused(l, STREAMS_MOVING_DELAY);
  made.kind = (density_kind)delayed->value;
  made.list = delayed->b;
  for (int id = made.list; id != 0; id = g->nodes[id].b)
    made.n_parameters++;
  int *parameters = NEW(g->memory, int, made.n_parameters);
  for (int id = made.list, k = 0; id != 0; id = g->nodes[id].b)
    parameters[k++] = g->nodes[id].a;
  made.parameters = parameters;
  table->entries =
      with_room_for_one(g->memory, table->entries, table->count, sizeof made);
  l->new_rates =
      with_room_for_one(g->memory, l->new_rates, table->count, sizeof(int));
  table->entries[table->count] = made;
  l->new_rates[table->count] = rate;
  return l->system->n_states + table->count++;
}

static bool goes_deeper(lowering *l) {
  l->graph->too_large |= l->depth >= MAX_DEPTH || ++l->work >= MAX_WORK;
  return !l->graph->too_large && l->fault == STREAMS_FINE;
}

/* The rate of which a node, linear in the incidences, is the total. */
static int rate_of_total(lowering *l, int id) {
  const node n = l->graph->nodes[id];
  if (id == 0 || !goes_deeper(l))
    return 0;
  if (!has(l, id, HAS_TOTAL))
    return refused(l, STREAMS_OF_TOTALS);
  if (n.op == OP_STATE) {
    const int rate = l->rates[(int)n.value];
    return has(l, rate, HAS_STREAM) ? refused(l, STREAMS_NESTED) : rate;
  }
  node made = n;
  l->depth++;
  if (n.op == OP_ADD || n.op == OP_SUBTRACT || n.op == OP_NEGATE) {
    made.a = rate_of_total(l, n.a);
    made.b = rate_of_total(l, n.b);
  } else if ((n.op == OP_MULTIPLY || n.op == OP_DIVIDE) &&
             !has(l, n.b, HAS_TOTAL)) {
    made.a = rate_of_total(l, n.a);
  } else if ((n.op == OP_MULTIPLY || n.op == OP_SELECT) &&
             !has(l, n.a, HAS_TOTAL)) {
    made.b = rate_of_total(l, n.b);
    made.c = rate_of_total(l, n.c);
  } else {
    refused(l, STREAMS_OF_TOTALS);
  }
  l->depth--;
  return graph_node(l->graph, made);
}

static int without_streams(lowering *l, int id, int factor, int target);

static int operands_without_streams(lowering *l, const node *n, int factor,
                                    int target) {
  graph *g = l->graph;
  const int negated = graph_apply(g, OP_NEGATE, factor, 0);
  int ids[2] = {n->a, n->b}, factors[2] = {factor, 0};
  if (n->op == OP_ADD || n->op == OP_SUBTRACT) {
    factors[1] = n->op == OP_ADD ? factor : negated;
  } else if (n->op == OP_NEGATE) {
    factors[0] = negated;
  } else if ((n->op == OP_MULTIPLY || n->op == OP_DIVIDE) &&
             !has(l, n->b, CHANGES)) {
    factors[0] = graph_apply(g, (operation)n->op, factor, n->b);
  } else if (n->op == OP_MULTIPLY && !has(l, n->a, CHANGES)) {
    factors[0] = 0;
    factors[1] = times(l, factor, n->a);
  } else if (n->op == OP_SELECT && !has(l, n->a, CHANGES)) {
    ids[0] = n->c;
    factors[0] = selected(g, n->a, 0, factor);
    factors[1] = selected(g, n->a, factor, 0);
  } else {
    return refused(l, STREAMS_IN_RATE);
  }
  const int first = without_streams(l, ids[0], factors[0], target);
  return graph_apply(g, OP_ADD, first,
                     without_streams(l, ids[1], factors[1], target));
}

/* A fixed factor commutes with a delay. So each stream in `factor` times an
 * incidence's rate adds to the rows of that `target`. Returns what is left. */
static int without_streams(lowering *l, int id, int factor, int target) {
  if (factor == 0 || !has(l, id, HAS_STREAM) || !goes_deeper(l))
    return times(l, factor, id);
  const node n = l->graph->nodes[id];
  if (n.op == OP_DELAYED) {
    add_stream(
        l, times(l, factor, n.a),
        (delayed_stream){.origin = id, .is_total = true, .target = target});
    return 0;
  }
  l->depth++;
  const int rest = operands_without_streams(l, &n, factor, target);
  l->depth--;
  return rest;
}

static int stream_in_output(lowering *l, int id, const node *n) {
  graph *g = l->graph;
  const bool is_total = has(l, n->a, HAS_TOTAL);
  const int rate = is_total ? rate_of_total(l, n->a) : n->a;
  const int state =
      add_stream(l, rate,
                 (delayed_stream){
                     .origin = id, .is_total = is_total, .target = NO_TARGET});
  const int leaf = graph_leaf(g, OP_STATE, state);
  if (is_total || n->value != DENSITY_CHANCES)
    return leaf;
  /* A delay of 0 is the present, which at the start no step holds. */
  return graph_apply(g, OP_ADD, leaf, times(l, g->nodes[n->b].a, n->a));
}

static const int *outputs_with_leaves(lowering *l, int count) {
  graph *g = l->graph;
  const ode_system *system = l->system;
  const bool *needed = graph_needed(g, system->outputs, system->n_outputs);
  int *copies = NEW(g->memory, int, count);
  for (int id = 1; id < count; id++) {
    node n = g->nodes[id];
    if (!needed[id] || !has(l, id, HAS_STREAM)) {
      copies[id] = id;
    } else if (n.op == OP_DELAYED) {
      copies[id] = stream_in_output(l, id, &n);
    } else if (n.op == OP_LAG) {
      refused(l, STREAMS_NESTED);
    } else {
      take_copied_operands(&n, copies);
      copies[id] = graph_node(g, n);
    }
  }
  return mapped_nodes(g, copies, system->outputs, system->n_outputs);
}

stream_fault lower_streams(ode_system *system) {
  graph *g = system->graph;
  if (!g->has_streams)
    return STREAMS_FINE;
  const int n = system->n_states, count = g->count;
  const event_rules *rules = &system->rules;
  lowering l = {.system = system,
                .graph = g,
                .bits = node_bits(system),
                .rates = system->rates};
  if (any_stream(&l, system->rates, system->n_compartments) ||
      any_stream(&l, rules->conditions, rules->n_triggers) ||
      any_stream(&l, rules->values, rules->n_changes))
    return STREAMS_FED_BACK;
  if (any_stream(&l, &system->probe, 1) ||
      any_stream(&l, system->outputs, count_followed_outputs(system)))
    return STREAMS_PROBED;
  int *own = arena_grow(g->memory, l.rates, (size_t)n, (size_t)n, sizeof(int));
  const int one = graph_leaf(g, OP_CONSTANT, 1);
  for (int i = system->n_compartments; i < n; i++)
    own[i] = without_streams(&l, own[i], one, i);
  system->outputs = outputs_with_leaves(&l, count);
  system->n_states = system->block_size = n + system->streams.count;
  int *rates = arena_grow(g->memory, own, (size_t)n, (size_t)system->n_states,
                          sizeof(int));
  for (int k = 0; l.new_rates && k < system->streams.count; k++)
    rates[n + k] = l.new_rates[k];
  system->rates = rates;
  return l.fault;
}

void spread_own_states(const ode_system *system, double *state) {
  const ptrdiff_t own = own_state_count(system), all = system->block_size;
  for (int d = system->n_directions; own < all && d > 0; d--)
    memmove(state + d * all, state + d * own, (size_t)own * sizeof(double));
}
