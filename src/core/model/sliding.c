/* While a run slides, its rates are f + w (f' - f). Here f and f' are the rates
 * in the switch's two modes, and the weight w = v / (v - v') holds the guard
 * still, where v and v' are the guard's speeds in those modes. Sliding ends
 * when one side stops pushing, which two more switches detect. See Filippov
 * (1988), Differential Equations with Discontinuous Righthand Sides. */
#include "sliding.h"

#include "derivative.h"

/* Each site costs a few passes over the graph. */
static const double MAX_SITES_TIMES_NODES = 5e7;

static int choose(graph *g, int test, int yes, int no) {
  return graph_node(g, (node){.op = OP_SELECT, .a = test, .b = yes, .c = no});
}

static int slot_leaf(graph *g, const slide_site *site, slide_slot which) {
  return graph_leaf(g, OP_PARAMETER, site->first_slot + (int)which);
}

static int opposite(graph *g, int mode) {
  return graph_apply(g, OP_SUBTRACT, graph_leaf(g, OP_CONSTANT, 1), mode);
}

/* min() and max() pick one of the two sides of their own test. */
static bool is_extreme(const graph *g, const node *n) {
  const node *test = &g->nodes[n->a];
  return n->op == OP_SELECT && test->op == OP_LESS &&
         ((n->b == test->a && n->c == test->b) ||
          (n->b == test->b && n->c == test->a));
}

/* The switches on states that can make a rate jump. The past does not record
 * the weight, so a switch under a lag is left out. */
static bool *candidates(const ode_system *model) {
  const graph *g = model->graph;
  const bool *needed = graph_needed(g, model->rates, model->n_states);
  const bool *used = system_needed(model);
  bool *found = NEW(g->memory, bool, g->count);
  bool *lagged = NEW(g->memory, bool, g->count);
  for (int i = 0; i < model->n_states; i++)
    found[model->rates[i]] = true;
  for (int id = 1; id < g->count; id++) {
    const node *n = &g->nodes[id];
    lagged[n->a] |= used[id] && n->op == OP_LAG;
    if (needed[id] && !is_extreme(g, n))
      found[n->a] = found[n->b] = found[n->c] = true;
  }
  graph_add_operands(g, lagged);
  for (int id = 0; id < g->count; id++)
    found[id] &= graph_is_switch(g, id) && g->nodes[id].depends & ON_STATE &&
                 !lagged[id];
  return found;
}

/* The site of this switch; or of b < a, for the switch a < b. */
static slide_site *known_site(const ode_system *system, int id) {
  const node *nodes = system->graph->nodes, *n = &nodes[id];
  for (int k = 0; k < system->slides.count; k++) {
    slide_site *site = &system->slides.sites[k];
    const node *own = &nodes[site->nodes[SLIDE_SWITCH]];
    if (own == n || (n->op == OP_LESS && own->op == OP_LESS && own->a == n->b &&
                     own->b == n->a))
      return site;
  }
  return NULL;
}

static slide_site *add_site(ode_system *system, int origin, int id) {
  slide_site *site = &system->slides.sites[system->slides.count++];
  *site = (slide_site){.origin = origin,
                       .first_slot = system_slot_count(system),
                       .nodes = {[SLIDE_SWITCH] = id}};
  for (int i = 0; i < SLIDE_SLOT_COUNT; i++)
    add_hidden_slot(system, 0);
  return site;
}

/* What takes a switch's place: a mode that is held while the run slides. */
static int holdable(graph *g, slide_site *site, int id) {
  int held = slot_leaf(g, site, SLIDE_HELD);
  if (id != site->nodes[SLIDE_SWITCH]) {
    site->nodes[SLIDE_MIRROR] = id;
    held = opposite(g, held);
  }
  return choose(g, slot_leaf(g, site, SLIDE_SIDE), held, id);
}

static void add_sites(ode_system *system, const bool *chosen, int n_chosen) {
  graph *g = system->graph;
  const int count = g->count;
  const bool *needed = system_needed(system);
  slide_site *sites = system->slides.sites =
      NEW(g->memory, slide_site, n_chosen);
  int *copies = NEW(g->memory, int, count);
  for (int id = 1; id < count; id++) {
    node n = g->nodes[id];
    if (!needed[id])
      continue;
    take_copied_operands(&n, copies);
    const int copy = copies[id] = graph_node(g, n);
    if (!graph_is_switch(g, copy))
      continue;
    slide_site *site = known_site(system, copy);
    if (!site && chosen[id])
      site = add_site(system, id, copy);
    if (site)
      copies[id] = holdable(g, site, copy);
  }
  const slide_table added = {system->slides.count, sites};
  system->slides.count = 0; /* their nodes are copies already */
  system_map(system, copies);
  system->slides = added;
}

/* How fast the guard moves under the system's rates. */
static int guard_speed(const ode_system *system, int id) {
  graph *g = system->graph;
  const int count = g->count;
  const node guard = g->nodes[id];
  const bool *needed = graph_needed(g, (int[]){guard.a, guard.b}, 2);
  int *tangents = NEW(g->memory, int, count);
  seed_leaf(g, OP_TIME, 0, count, tangents);
  for (int leaf = 1; leaf < count; leaf++)
    if (g->nodes[leaf].op == OP_STATE)
      tangents[leaf] = system->rates[(int)g->nodes[leaf].value];
  graph_tangents(g, needed, count, tangents);
  return graph_apply(g, OP_SUBTRACT, tangents[guard.a], tangents[guard.b]);
}

/* Each node's copy with the site's other mode in place of the held one. */
static const int *other_side(const ode_system *system, const slide_site *site,
                             int speed) {
  graph *g = system->graph;
  const int held = slot_leaf(g, site, SLIDE_HELD);
  const int other = slot_leaf(g, site, SLIDE_OTHER);
  const int count = g->count;
  bool *needed = system_needed(system);
  needed[speed] = true;
  graph_add_operands(g, needed);
  int *copies = NEW(g->memory, int, count);
  for (int id = 1; id < count; id++) {
    node n = g->nodes[id];
    if (id == held)
      copies[id] = other;
    else if (needed[id])
      copies[id] = take_copied_operands(&n, copies) ? graph_node(g, n) : id;
  }
  return copies;
}

typedef struct {
  graph *graph;
  int side, weight;
  const int *others;
} blend;

static int blended(const blend *b, int plain, int so_far) {
  graph *g = b->graph;
  if (b->others[plain] == plain)
    return so_far;
  const int gap = graph_apply(g, OP_SUBTRACT, b->others[plain], plain);
  const int pull = graph_apply(g, OP_MULTIPLY, b->weight, gap);
  return choose(g, b->side, graph_apply(g, OP_ADD, plain, pull), so_far);
}

static int *all_blended(const blend *b, const int *plain, const int *so_far,
                        int count) {
  int *result = NEW(b->graph->memory, int, count);
  for (int i = 0; i < count; i++)
    result[i] = blended(b, plain[i], so_far[i]);
  return result;
}

/* False if the switch has no say in how its own guard moves. */
static bool blend_site(const ode_system *plain, ode_system *system,
                       slide_site *site) {
  graph *g = system->graph;
  const int speed = guard_speed(plain, site->nodes[SLIDE_SWITCH]);
  const int *others = other_side(plain, site, speed);
  if (others[speed] == speed)
    return false;
  const int side = slot_leaf(g, site, SLIDE_SIDE);
  const int one = graph_leaf(g, OP_CONSTANT, 1);
  /* Both are positive while the run slides, and 1 otherwise. */
  const int outwards = graph_apply(g, OP_MULTIPLY, side, speed);
  const int own = choose(g, side, graph_apply(g, OP_NEGATE, outwards, 0), one);
  const int other =
      choose(g, side, graph_apply(g, OP_MULTIPLY, side, others[speed]), one);
  site->nodes[SLIDE_OWN_PUSHES] = graph_apply(g, OP_LESS, 0, own);
  site->nodes[SLIDE_OTHER_PULLS] = graph_apply(g, OP_LESS, other, 0);
  const int total = graph_apply(g, OP_ADD, own, other);
  const blend b = {g, side, graph_apply(g, OP_DIVIDE, own, total), others};
  int *rates = all_blended(&b, plain->rates, system->rates, system->n_states);
  /* A state that slides along a level stays on it exactly. */
  const int state = state_against_level(g, site->nodes[SLIDE_SWITCH]).state;
  if (state >= 0)
    rates[state] = choose(g, side, 0, system->rates[state]);
  system->rates = rates;
  system->outputs =
      all_blended(&b, plain->outputs, system->outputs, system->n_outputs);
  system->probe = blended(&b, plain->probe, system->probe);
  return true;
}

ode_system system_with_sliding(const ode_system *model) {
  ode_system plain = *model;
  if (!model->may_slide)
    return plain;
  plain.may_slide = false;
  const bool *chosen = candidates(model);
  int n_chosen = 0;
  for (int id = 0; id < model->graph->count; id++)
    n_chosen += chosen[id];
  if ((double)n_chosen * model->graph->count > MAX_SITES_TIMES_NODES)
    return plain;
  add_sites(&plain, chosen, n_chosen);
  const slide_table all = plain.slides;
  plain.slides.count = 0;
  ode_system system = plain;
  for (int k = 0; k < all.count && !model->graph->too_large; k++) {
    slide_site site = all.sites[k];
    if (blend_site(&plain, &system, &site))
      system.slides.sites[system.slides.count++] = site;
  }
  return system;
}
