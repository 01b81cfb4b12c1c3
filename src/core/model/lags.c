/* A lag moves down to the leaves: lag(f(y, t), d) is f(y(t - d), t - d), and
 * lags within lags add up. So a run need remember only states, and parameters
 * that events change. A switch under a lag becomes a switch on the past. */
#include "lags.h"

#include <math.h>

/* Each distinct delay costs time in every step. */
enum { MAX_DELAYS = 10000 };

typedef struct {
  ode_system *system;
  graph *graph;
  const bool *changed; /* by slot: do events change it? */
  int *lengths;        /* the system's, to append to */
  /* Reads of one source form a chain, by their numbers from 1: the latest by
   * state and then slot, and the one before by read. */
  int *latest, *earlier;
  /* By node: its copy under a lag, and the delay of that copy. */
  int *shifted, *shifted_by, *stack;
  int room;
} lagging;

int add_past_read(ode_system *system, past_read read) {
  delay_table *table = &system->delays;
  read.slot = add_hidden_slot(system, NAN);
  read.node = graph_leaf(
      system->graph, read.source.is_slot ? OP_PARAMETER : OP_PAST, read.slot);
  table->reads = with_room_for_one(system->graph->memory, table->reads,
                                   table->n_reads, sizeof(past_read));
  table->reads[table->n_reads++] = read;
  return read.node;
}

static int delay_index(lagging *l, int length) {
  delay_table *table = &l->system->delays;
  for (int i = 0; i < table->n_delays; i++)
    if (l->lengths[i] == length)
      return i;
  if (table->n_delays == MAX_DELAYS) {
    l->graph->too_large = true;
    return 0;
  }
  table->lengths = l->lengths = with_room_for_one(l->graph->memory, l->lengths,
                                                  table->n_delays, sizeof(int));
  l->lengths[table->n_delays] = length;
  return table->n_delays++;
}

static int past_of(lagging *l, place source, int length) {
  const delay_table *table = &l->system->delays;
  const int delay = delay_index(l, length);
  int *latest = &l->latest[source.index + source.is_slot * l->system->n_states];
  for (int number = *latest; number > 0; number = l->earlier[number - 1])
    if (table->reads[number - 1].delay == delay)
      return table->reads[number - 1].node;
  l->earlier = with_room_for_one(l->graph->memory, l->earlier, table->n_reads,
                                 sizeof(int));
  l->earlier[table->n_reads] = *latest;
  *latest = table->n_reads + 1;
  return add_past_read(l->system,
                       (past_read){.source = source, .delay = delay});
}

static int shifted_leaf(lagging *l, int id, int length) {
  const node n = l->graph->nodes[id];
  const delay_table *table = &l->system->delays;
  if (n.op == OP_CONSTANT)
    return id;
  if (n.op == OP_TIME)
    return graph_apply(l->graph, OP_SUBTRACT, id, length);
  const int index = (int)n.value;
  if (n.op == OP_STATE)
    return past_of(l, (place){false, index}, length);
  if (index < l->system->n_parameters)
    return l->changed[index] ? past_of(l, (place){true, index}, length) : id;
  if (read_in_slot(table, index) < 0) /* how a run slid is not remembered */
    return graph_leaf(l->graph, OP_CONSTANT, NAN);
  const past_read read = table->reads[read_in_slot(table, index)];
  const int total =
      graph_apply(l->graph, OP_ADD, table->lengths[read.delay], length);
  return past_of(l, read.source, total);
}

static void make_room(lagging *l) {
  if (l->graph->count <= l->room)
    return;
  l->room = 2 * l->graph->count;
  l->shifted = NEW(l->graph->memory, int, l->room);
  l->shifted_by = NEW(l->graph->memory, int, l->room);
  l->stack = NEW(l->graph->memory, int, l->room);
}

/* An operand that has no copy under this delay yet, or 0. */
static int unshifted_operand(const lagging *l, const node *n, int length) {
  const int operands[] = {n->a, n->b, n->c};
  for (int i = 0; i < 3; i++)
    if (operands[i] != 0 && l->shifted_by[operands[i]] != length)
      return operands[i];
  return 0;
}

/* Depth first, without recursion: sums can be thousands deep. */
static int shifted(lagging *l, int root, int length) {
  make_room(l);
  int depth = 0;
  l->stack[depth++] = root;
  while (depth > 0) {
    const int id = l->stack[depth - 1];
    node n = l->graph->nodes[id];
    const int operand = unshifted_operand(l, &n, length);
    if (operand != 0) {
      l->stack[depth++] = operand;
      continue;
    }
    take_copied_operands(&n, l->shifted);
    l->shifted[id] = operations[n.op].arity == 0 ? shifted_leaf(l, id, length)
                                                 : graph_node(l->graph, n);
    l->shifted_by[id] = length;
    depth--;
  }
  return l->shifted[root];
}

/* A delay of 0 is the present, which no past step holds. */
static int lagged(lagging *l, int id, int length) {
  if (id == 0 || length == 0)
    return id;
  const int past = shifted(l, id, length);
  const int is_positive = graph_apply(l->graph, OP_LESS, 0, length);
  return graph_node(
      l->graph, (node){.op = OP_SELECT, .a = is_positive, .b = past, .c = id});
}

static const bool *changed_slots(const ode_system *system) {
  bool *changed = NEW(system->graph->memory, bool, system->n_parameters);
  for (int i = 0; i < system->rules.n_changes; i++)
    if (system->rules.changes[i].is_slot)
      changed[system->rules.changes[i].index] = true;
  return changed;
}

ode_system system_with_past(const ode_system *model) {
  graph *g = model->graph;
  ode_system system = *model;
  if (!g->has_lags || system.delays.are_listed)
    return system;
  system.delays.are_listed = true;
  const int count = g->count;
  const bool *needed = system_needed(model);
  lagging l = {.system = &system,
               .graph = g,
               .changed = changed_slots(model),
               .latest =
                   NEW(g->memory, int, model->n_states + model->n_parameters)};
  int *copies = NEW(g->memory, int, count);
  for (int id = 1; id < count && !g->too_large; id++) {
    node n = g->nodes[id];
    if (!needed[id])
      continue;
    const bool moved = take_copied_operands(&n, copies);
    copies[id] = n.op == OP_LAG ? lagged(&l, n.a, n.b)
                 : moved        ? graph_node(g, n)
                                : id;
  }
  system_map(&system, copies);
  return system;
}
