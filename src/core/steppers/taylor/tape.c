#include "tape.h"

#include "../../model/derivative.h"
#include "blocks.h"
#include "bundles.h"
#include "waves.h"

/* With fewer states, bundles would be half empty. */
enum { LEAST_BUNDLED_STATES = 20 };

static const double LEAST_GAIN = 1.15;

/* Forcing, as in cos(2 * pi * t / 365), then needs no convolution. Returns
 * a flag for each series. */
static const bool *mark_straight_lines(tape *t) {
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
  for (int i = 0; i < t->schedule->n_watched; i++)
    t->watches_curves |= t->watched[i] > t->time && !straight[t->watched[i]];
  return straight;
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
  work->ids = UNSET(g->memory, int, g->count);
  for (int id = needed == plan->needed ? count : 1; id < g->count; id++) {
    const bool is_scheduled = id < plan->n_nodes && plan->needed[id];
    if (!is_scheduled && (id >= count || needed[id]) && !graph_varies(g, id))
      work->ids[work->count++] = id;
  }
}

/* A lone term gets a second of weight 0, so that it can be read as a pair. */
static void lower_rates(lowering *l) {
  tape *t = l->tape;
  for (int i = 0; i < t->system->n_states; i++) {
    t->rates[i] = weighted_sum(l, t->system->rates[i], false);
    t->rates[i].out = i;
    if (t->rates[i].b == 1)
      add_weight(l, 0, t->term_series[t->rates[i].a + 1]);
  }
}

static void list_modal_weights(tape *t) {
  const graph *g = t->system->graph;
  const tape *loaded = weighted_tape(t);
  node_list *work = &t->modal_work;
  work->ids = UNSET(g->memory, int, t->weight_work.count);
  for (int i = 0; i < t->weight_work.count; i++)
    if (g->nodes[t->weight_work.ids[i]].depends)
      work->ids[work->count++] = t->weight_work.ids[i];
  t->modal_weights = UNSET(g->memory, int, loaded->n_weights);
  for (int i = 0; i < loaded->n_weights; i++)
    if (g->nodes[loaded->weight_nodes[i]].depends)
      t->modal_weights[t->n_modal_weights++] = i;
}

/* Whole blocks or registers, and an odd number of them, which spreads the rows
 * over the cache. */
static void pad_series(tape *t, int width) {
  t->n_series = ((t->n_series + width - 1) / width | 1) * width;
  t->system->graph->too_large |=
      t->bundled && t->n_series > MAX_COEFFICIENTS / (t->order + 3);
}

tape *tape_build(const ode_system *given, int order) {
  return tape_for_one_run(given, order, 1);
}

tape *tape_for_one_run(const ode_system *given, int order, int width) {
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
  const bool may_bundle =
      width >= NARROWEST_BUNDLE && system->n_states >= LEAST_BUNDLED_STATES;
  lowering l = {.tape = t, .graph = g, .scales_series = may_bundle};
  const bool *needed =
      has_functions(plan) ? add_slopes(&l, plan->needed) : plan->needed;
  const int count = g->count;
  lower_nodes(&l, needed);
  for (int i = 0; i < plan->n_watched; i++)
    t->watched[i] = series_of(&l, plan->watched[i]);
  list_shapers(&l);
  lower_rates(&l);
  if (g->too_large)
    return NULL;
  /* Bundles copy instructions with their marks, and then renumber the series.
   */
  if (may_bundle && l.slopes)
    mark_straight_lines(t);
  const bundled_tape *bundled = may_bundle ? bundle_tape(&l, width) : NULL;
  t->has_functions = l.slopes;
  const bool *straight =
      l.slopes || plan->n_watched > 0 ? mark_straight_lines(t) : NULL;
  if (bundled && bundled->gain >= LEAST_GAIN)
    t->bundled = bundled;
  else
    mark_blocks(&l);
  if (l.slopes && !t->bundled)
    list_waves(t, straight);
  pad_series(t, t->bundled ? WIDEST_BUNDLE : BLOCK);
  list_weight_work(t, needed, count);
  if (plan->n_switches > 0)
    list_modal_weights(t);
  return g->too_large ? NULL : t;
}
