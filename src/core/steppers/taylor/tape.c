#include "tape.h"

#include "../../model/derivative.h"
#include "blocks.h"

/* Forcing, as in cos(2 * pi * t / 365), then needs no convolution. */
static void mark_straight_arguments(tape *t) {
  bool *straight = NEW(t->system->graph->memory, bool, t->n_series);
  straight[t->time] = true;
  for (instruction *in = t->program; in < t->program + t->n_instructions;
       in++) {
    in->is_straight =
        in->code == TAPE_FUNCTION && !in->is_power && straight[in->a];
    straight[in->out] = in->code == TAPE_SUM;
    for (int j = 1; in->code == TAPE_SUM && j <= in->b; j++)
      straight[in->out] &= straight[t->term_series[in->a + j]];
  }
}

/* Divisors count only beside time, a power or a function. That spares the usual
 * beta * S * I / N, whose series shows its own poles. */
static void list_shapers(lowering *l) {
  tape *t = l->tape;
  const node_list varying = t->schedule->varying;
  bool is_rational = true;
  for (int i = 0; i < varying.count; i++) {
    const int op = l->graph->nodes[varying.ids[i]].op;
    is_rational &= op != OP_TIME && (op < OP_POWER || op == OP_SELECT);
  }
  if (is_rational)
    return;
  t->shapers = NEW(l->graph->memory, shaper, varying.count);
  for (int i = 0; i < varying.count; i++) {
    const node n = l->graph->nodes[varying.ids[i]];
    if (n.op == OP_DIVIDE && graph_varies(l->graph, n.b))
      t->shapers[t->n_shapers++] = (shaper){OP_DIVIDE, l->forms[n.b].series, 0};
    else if (n.op == OP_POWER || operations[n.op].shape != SHAPE_NONE)
      t->shapers[t->n_shapers++] =
          (shaper){(operation)n.op, series_of(l, n.a), n.b};
  }
}

static bool has_functions(const schedule *plan) {
  const node *nodes = plan->system->graph->nodes;
  for (int i = 0; i < plan->varying.count; i++)
    if (is_smooth_function(nodes[plan->varying.ids[i]].op))
      return true;
  return false;
}

/* Adds the slope of each needed function, and of each function in those.
 * Returns the nodes that are then needed. */
static const bool *add_slopes(lowering *l, const bool *needed) {
  graph *g = l->graph;
  for (bool settled = false; !settled;) {
    const int count = g->count;
    int *slopes = NEW(g->memory, int, count);
    for (int id = 1; id < count; id++)
      if (needed[id] && graph_varies(l->graph, id))
        slopes[id] = graph_slope(g, id);
    bool *wider = graph_needed(g, slopes, count);
    settled = g->count == count;
    for (int id = 1; id < count; id++) {
      settled &= needed[id] || !wider[id];
      wider[id] |= needed[id];
    }
    needed = wider;
    l->slopes = slopes;
  }
  return needed;
}

/* The steady nodes that the schedule does not know of. */
static void list_weight_work(tape *t, const bool *needed, int count) {
  const schedule *plan = t->schedule;
  const graph *g = t->system->graph;
  node_list *work = &t->weight_work;
  work->ids = NEW(g->memory, int, g->count);
  for (int id = needed == plan->needed ? count : 1; id < g->count; id++) {
    const bool is_scheduled = id < plan->n_nodes && plan->needed[id];
    if (!is_scheduled && (id >= count || needed[id]) && !graph_varies(g, id))
      work->ids[work->count++] = id;
  }
}

tape *tape_build(const ode_system *given, int order) {
  graph *g = given->graph;
  arena *memory = g->memory;
  if (g->too_large)
    return NULL;
  const schedule *plan = schedule_new(given);
  const ode_system *system = plan->system;
  const int n_inputs = system->n_states + system->delays.n_reads;
  if (g->too_large || (n_inputs + 1.0) * (order + 3) > MAX_COEFFICIENTS)
    return NULL;
  tape *t = NEW(memory, tape, 1);
  *t = (tape){.schedule = plan,
              .system = system,
              .order = order,
              .time = n_inputs,
              .n_series = n_inputs + 1,
              .rates = NEW(memory, instruction, system->n_states),
              .watched = NEW(memory, int, plan->n_watched)};
  lowering l = {.tape = t, .graph = g};
  const bool *needed =
      has_functions(plan) ? add_slopes(&l, plan->needed) : plan->needed;
  const int count = g->count;
  lower_nodes(&l, needed);
  for (int i = 0; i < plan->n_watched; i++)
    t->watched[i] = series_of(&l, plan->watched[i]);
  list_shapers(&l);
  lower_rates(&l);
  if (l.slopes)
    mark_straight_arguments(t);
  mark_blocks(&l);
  /* Whole blocks, and an odd number of them, which spreads rows over the cache.
   */
  t->n_series = ((t->n_series + BLOCK - 1) / BLOCK | 1) * BLOCK;
  list_weight_work(t, needed, count);
  return g->too_large ? NULL : t;
}
