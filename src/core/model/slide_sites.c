#include "slide_sites.h"

#include "derivative.h"

/* Each site costs a few passes over the graph. */
static const double MAX_SITES_TIMES_NODES = 5e7;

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

slide_site *site_of_switch(const ode_system *system, int id) {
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
static int holdable(graph *g, slide_site *site, int origin, int id) {
  int held = slide_leaf(g, site, SLIDE_HELD);
  if (id != site->nodes[SLIDE_SWITCH]) {
    site->nodes[SLIDE_MIRROR] = id;
    site->mirror_origin = site->mirror_origin ? site->mirror_origin : origin;
    held = opposite(g, held);
  }
  return while_sliding(g, site, held, id);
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
    slide_site *site = site_of_switch(system, copy);
    if (!site && chosen[id])
      site = add_site(system, id, copy);
    if (site)
      copies[id] = holdable(g, site, id, copy);
  }
  const slide_table added = {.count = system->slides.count, .sites = sites};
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
  /* The graph may also hold the states of a larger system. */
  for (int leaf = 1; leaf < count; leaf++)
    if (needed[leaf] && g->nodes[leaf].op == OP_STATE)
      tangents[leaf] = system->rates[(int)g->nodes[leaf].value];
  graph_tangents(g, needed, count, tangents);
  return graph_apply(g, OP_SUBTRACT, tangents[guard.a], tangents[guard.b]);
}

void add_slide_sites(ode_system *system) {
  graph *g = system->graph;
  const bool *chosen = candidates(system);
  int n_chosen = 0;
  for (int id = 0; id < g->count; id++)
    n_chosen += chosen[id];
  if ((double)n_chosen * g->count > MAX_SITES_TIMES_NODES)
    return;
  add_sites(system, chosen, n_chosen);
  /* A run cannot slide on a switch that has no say in how its guard moves. */
  slide_table *table = &system->slides;
  int kept = 0;
  for (int k = 0; k < table->count && !g->too_large; k++) {
    slide_site site = table->sites[k];
    const int held = slide_leaf(g, &site, SLIDE_HELD);
    site.nodes[SLIDE_SPEED] = guard_speed(system, site.nodes[SLIDE_SWITCH]);
    if (graph_needed(g, &site.nodes[SLIDE_SPEED], 1)[held])
      table->sites[kept++] = site;
  }
  table->count = kept;
}
