/* While a run slides, its rates are f + sum of s[k] d[k]. Here f holds the
 * rates in a base corner, the gap d[k] is what they gain when site k alone
 * takes its other mode, and the shares s[k] keep every sliding guard still.
 * Outputs and what events read are mixed in the same way. timeline/corners.c
 * chooses the base, and checks that the other corners offer no different mix.
 * See Filippov (1988), Differential Equations with Discontinuous Righthand
 * Sides. */
#include "sliding.h"

#include "gaps.h"
#include "slide_clusters.h"
#include "slide_rooms.h"
#include "slide_shares.h"
#include "slide_sites.h"

enum { NO_SITE = 0, MANY_SITES = -1 };

typedef struct {
  ode_system *system;
  graph *graph;
  int *rows, n_rows;
  int n_driving; /* the speeds and the compartments' rates, which come first */
  int *gap_rows, *gaps, n_gaps;
  /* By row: does the gap of a site there depend on another site's mode? */
  bool *is_tangled;
} mixing;

static int joined(int a, int b) {
  return a == NO_SITE || a == b ? b : b == NO_SITE ? a : MANY_SITES;
}

/* For each node, the one site on whose mode it depends, counted from 1. */
static const int *sites_behind(const ode_system *system) {
  graph *g = system->graph;
  int *sites = NEW(g->memory, int, g->count);
  for (int k = 0; k < system->slides.count; k++)
    sites[slide_leaf(g, &system->slides.sites[k], SLIDE_HELD)] = k + 1;
  for (int id = 1; id < g->count; id++) {
    const node *n = &g->nodes[id];
    sites[id] = joined(joined(sites[id], sites[n->a]),
                       joined(sites[n->b], sites[n->c]));
  }
  return sites;
}

/* A condition is logic on comparisons. One of them that reads a site's mode, as
 * `beta * S * I < 8` may, is to compare mixed values. */
typedef struct {
  int count;
  bool *is_logic, *is_comparison; /* by node below `count` */
} conditions;

static conditions conditions_of(const ode_system *system) {
  const graph *g = system->graph;
  const int *sites = sites_behind(system);
  const conditions found = {g->count, NEW(g->memory, bool, g->count),
                            NEW(g->memory, bool, g->count)};
  mark_nodes(found.is_logic, system->rules.conditions,
             system->rules.n_triggers);
  for (int id = g->count - 1; id > 0; id--) {
    const node *n = &g->nodes[id];
    if (!found.is_logic[id])
      continue;
    found.is_logic[id] = sites[id] != NO_SITE && !is_threshold(n->op);
    if (found.is_logic[id])
      mark_nodes(found.is_logic, (int[]){n->a, n->b, n->c}, 3);
    else if (sites[id] != NO_SITE)
      found.is_comparison[id] = !site_of_switch(system, id);
  }
  return found;
}

/* `mixed` maps each row's node to its mix. A switch that slides is itself read
 * in the mode that it took on arrival. */
static const int *mixed_conditions(const ode_system *system,
                                   const conditions *c, const int *mixed) {
  graph *g = system->graph;
  int *copies = NEW(g->memory, int, c->count);
  for (int id = 0; id < c->count; id++)
    copies[id] = id;
  for (int k = 0; k < system->slides.count; k++)
    copies[slide_leaf(g, &system->slides.sites[k], SLIDE_ON)] = 0;
  for (int id = 1; id < c->count; id++) {
    node n = g->nodes[id];
    if (!c->is_logic[id] && !c->is_comparison[id])
      continue;
    take_copied_operands(&n, c->is_logic[id] ? copies : mixed);
    copies[id] = graph_node(g, n);
  }
  return mapped_nodes(g, copies, system->rules.conditions,
                      system->rules.n_triggers);
}

static void add_rows(mixing *m, const int *ids, int count) {
  for (int i = 0; i < count; i++) {
    m->rows =
        with_room_for_one(m->graph->memory, m->rows, m->n_rows, sizeof(int));
    m->rows[m->n_rows++] = ids[i];
  }
}

static void list_rows(mixing *m, const conditions *c) {
  const ode_system *system = m->system;
  for (int k = 0; k < system->slides.count; k++)
    add_rows(m, &system->slides.sites[k].nodes[SLIDE_SPEED], 1);
  m->n_driving = m->n_rows + system->n_compartments;
  add_rows(m, system->rates, system->n_states);
  add_rows(m, system->outputs, system->n_outputs);
  add_rows(m, &system->probe, 1);
  add_rows(m, system->rules.values, system->rules.n_changes);
  for (int id = 1; id < c->count; id++)
    if (c->is_comparison[id])
      add_rows(m, (int[]){m->graph->nodes[id].a, m->graph->nodes[id].b}, 2);
}

static void add_gap(mixing *m, int row, int gap) {
  arena *memory = m->graph->memory;
  m->gap_rows = with_room_for_one(memory, m->gap_rows, m->n_gaps, sizeof(int));
  m->gaps = with_room_for_one(memory, m->gaps, m->n_gaps, sizeof(int));
  m->gap_rows[m->n_gaps] = row;
  m->gaps[m->n_gaps++] = gap;
}

static void list_gaps(mixing *m) {
  graph *g = m->graph;
  slide_table *table = &m->system->slides;
  const size_t n = (size_t)table->count;
  const gap_finder finder = gap_finder_new(g, m->rows, m->n_rows);
  m->gap_rows = NEW(g->memory, int, 1);
  m->gaps = NEW(g->memory, int, 1);
  bool *moves_guard = NEW(g->memory, bool, n *n);
  for (size_t k = 0; k < n && !g->too_large; k++) {
    slide_site *site = &table->sites[k];
    const int held = slide_leaf(g, site, SLIDE_HELD);
    find_gaps(&finder, held, slide_leaf(g, site, SLIDE_OTHER));
    site->first_gap = m->n_gaps;
    for (int row = 0; row < m->n_rows; row++)
      if (finder.gaps[m->rows[row]] != 0)
        add_gap(m, row, finder.gaps[m->rows[row]]);
    site->end_gap = m->n_gaps;
    for (size_t j = 0; j < n; j++)
      moves_guard[k * n + j] =
          finder.gaps[table->sites[j].nodes[SLIDE_SWITCH]] != 0;
  }
  table->moves_guard = moves_guard;
}

static void find_tangles(mixing *m) {
  const slide_table *table = &m->system->slides;
  const int *sites = sites_behind(m->system);
  m->is_tangled = NEW(m->graph->memory, bool, m->n_rows);
  for (int k = 0; k < table->count; k++) {
    slide_site *site = &table->sites[k];
    for (int i = site->first_gap; i < site->end_gap; i++)
      if (joined(sites[m->gaps[i]], k + 1) == MANY_SITES)
        site->is_tangled = m->is_tangled[m->gap_rows[i]] = true;
  }
}

/* A row that feeds nothing back, and in which each site acts alone, such as an
 * output that counts the switches that are on. A site counts there by the part
 * of its room that it takes, whatever other switch it is nested in. */
static bool is_tally(const mixing *m, int row) {
  return row >= m->n_driving && !m->is_tangled[row];
}

static const int *mixed_rows(const mixing *m, const int *rooms) {
  graph *g = m->graph;
  const slide_table *table = &m->system->slides;
  const size_t size = (size_t)m->n_rows;
  int *mixed = arena_grow(g->memory, m->rows, size, size, sizeof(int));
  for (int k = 0; k < table->count; k++) {
    const slide_site *site = &table->sites[k];
    const int share = site->nodes[SLIDE_SHARE];
    const int part = graph_apply(g, OP_DIVIDE, share, rooms[k]);
    for (int i = site->first_gap; i < site->end_gap; i++) {
      const int row = m->gap_rows[i];
      const int pull =
          graph_apply(g, OP_MULTIPLY, is_tally(m, row) ? part : share,
                      while_sliding(g, site, m->gaps[i], 0));
      mixed[row] = graph_apply(g, OP_ADD, mixed[row], pull);
    }
  }
  return mixed;
}

/* The state, if the switch's guard varies with one state alone; or -1. */
static int sole_state(const graph *g, int id) {
  bool *moves = NEW(g->memory, bool, id + 1);
  int state = -1;
  moves[g->nodes[id].a] = moves[g->nodes[id].b] = true;
  while (--id > 0) {
    const node *n = &g->nodes[id];
    if (!moves[id] || !graph_varies(g, id))
      continue;
    if (n->op == OP_TIME || n->op == OP_LAG ||
        (n->op == OP_STATE && state >= 0))
      return -1;
    state = n->op == OP_STATE ? (int)n->value : state;
    moves[n->a] = moves[n->b] = moves[n->c] = true;
  }
  return state;
}

static void use_mixed_rows(const mixing *m, const conditions *c,
                           const int *mixed) {
  ode_system *system = m->system;
  graph *g = m->graph;
  const slide_table *table = &system->slides;
  const size_t n = (size_t)system->n_states;
  int *rates = arena_grow(g->memory, mixed + table->count, n, n, sizeof(int));
  for (int k = 0; k < table->count; k++) {
    slide_site *site = &table->sites[k];
    site->nodes[SLIDE_SPEED] = mixed[k];
    /* A state that slides along a level stays on it exactly. */
    const int state = sole_state(g, site->nodes[SLIDE_SWITCH]);
    if (state >= 0)
      rates[state] = while_sliding(g, site, 0, rates[state]);
  }
  int *by_node = NEW(g->memory, int, c->count);
  for (int row = m->n_driving; row < m->n_rows; row++)
    by_node[m->rows[row]] = mixed[row];
  event_rules *rules = &system->rules;
  system->rates = rates;
  system->outputs =
      mapped_nodes(g, by_node, system->outputs, system->n_outputs);
  system->probe = by_node[system->probe];
  rules->values = mapped_nodes(g, by_node, rules->values, rules->n_changes);
  rules->conditions = mixed_conditions(system, c, by_node);
}

/* A run checks the corners against the table, which cannot hold for a tally. */
static void forget_tallies(const mixing *m) {
  for (int row = 0; row < m->n_rows; row++)
    m->rows[row] = is_tally(m, row) ? 0 : m->rows[row];
  const slide_table *table = &m->system->slides;
  for (slide_site *site = table->sites; site < table->sites + table->count;
       site++) {
    for (int i = site->first_gap; i < site->end_gap; i++) {
      if (is_tally(m, m->gap_rows[i])) {
        m->gaps[i] = 0;
        site->is_tallied = true;
      }
    }
  }
}

ode_system system_with_sliding(const ode_system *model) {
  ode_system system = *model;
  if (!model->may_slide)
    return system;
  system.may_slide = false;
  add_slide_sites(&system);
  slide_table *table = &system.slides;
  if (table->count == 0 || system.graph->too_large)
    return system;
  mixing m = {.system = &system, .graph = system.graph};
  const conditions c = conditions_of(&system);
  list_rows(&m, &c);
  list_gaps(&m);
  find_tangles(&m);
  table->n_rows = m.n_rows;
  table->rows = m.rows;
  table->n_gaps = m.n_gaps;
  table->gap_rows = m.gap_rows;
  table->gaps = m.gaps;
  if (system.graph->too_large)
    return system;
  add_slide_clusters(&system);
  add_slide_shares(&system);
  use_mixed_rows(&m, &c, mixed_rows(&m, add_slide_rooms(&system)));
  forget_tallies(&m);
  return system;
}

ode_system system_showing_shares(const ode_system *model) {
  ode_system system = *model;
  system.n_outputs = 0;
  system = system_with_sliding(&system);
  graph *g = system.graph;
  int *outputs =
      NEW(g->memory, int, (SLIDE_SLOT_COUNT + 1) * system.slides.count);
  for (int k = 0; k < system.slides.count; k++) {
    const slide_site *site = &system.slides.sites[k];
    for (int i = 0; i < SLIDE_SLOT_COUNT; i++)
      outputs[system.n_outputs++] = slide_leaf(g, site, (slide_slot)i);
    outputs[system.n_outputs++] = site->nodes[SLIDE_SHARE];
  }
  system.outputs = outputs;
  return system;
}
