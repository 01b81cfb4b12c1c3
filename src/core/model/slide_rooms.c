/* A site's room is 1 - sum of overlap[j] share[j]. timeline/corners.c defines
 * the overlaps, and puts their values in slots. Between a few sites they are
 * nodes as well, and so can vary along a slide. */
#include "slide_rooms.h"

#include "gaps.h"
#include "slide_sites.h"

/* Each pair costs a dozen series in every step. */
enum { MOST_WITH_VARYING_OVERLAPS = 12 };

/* What the site's other mode adds to the speed of this site's guard. */
static int grip_on(const slide_table *table, int guard, int site) {
  const slide_site *own = &table->sites[site];
  for (int at = own->first_gap; at < own->end_gap; at++)
    if (table->gap_rows[at] == guard)
      return table->gaps[at];
  return 0;
}

/* a d - b c */
static int determinant(graph *g, int a, int b, int c, int d) {
  const int first = graph_apply(g, OP_MULTIPLY, a, d);
  return graph_apply(g, OP_SUBTRACT, first, graph_apply(g, OP_MULTIPLY, b, c));
}

static int choose(graph *g, int test, int yes, int no) {
  return graph_node(g, (node){.op = OP_SELECT, .a = test, .b = yes, .c = no});
}

/* `changes` holds what each node gains when site j flips. */
static int varying_overlap(const ode_system *system, const int *changes,
                           int slot, int i, int j) {
  graph *g = system->graph;
  const slide_table *table = &system->slides;
  const int ii = grip_on(table, i, i), ij = grip_on(table, i, j);
  const int ji = grip_on(table, j, i), jj = grip_on(table, j, j);
  const int lost = determinant(g, ij, changes[ii], jj, changes[ji]);
  const int both = determinant(g, ii, ij, ji, jj);
  const int gained = determinant(g, ii, changes[ii], ji, changes[ji]);
  /* The divisor is 0 where site i masks site j, and steps shrink near that. */
  const int counts = while_sliding(
      g, &table->sites[i], while_sliding(g, &table->sites[j], slot, 0), 0);
  const int divisor = choose(g, counts, graph_apply(g, OP_ADD, both, gained),
                             graph_leaf(g, OP_CONSTANT, 1));
  return graph_apply(g, OP_DIVIDE, choose(g, counts, lost, 0), divisor);
}

static void add_overlap_slots(ode_system *system) {
  slide_table *table = &system->slides;
  int n_tangled = 0;
  for (int k = 0; k < table->count; k++) {
    slide_site *site = &table->sites[k];
    site->is_tangled &= !table->one_at_a_time;
    site->first_overlap = system_slot_count(system);
    n_tangled += site->is_tangled;
    const int n_rivals = table->clusters[site->cluster].count;
    for (int j = 0; site->is_tangled && j < n_rivals; j++)
      add_hidden_slot(system, 0);
  }
  table->overlaps_vary = n_tangled <= MOST_WITH_VARYING_OVERLAPS;
}

/* Takes site j's share out of the other sites' rooms. */
static void take_room(const ode_system *system, const gap_finder *finder, int j,
                      int *rooms) {
  graph *g = system->graph;
  const slide_table *table = &system->slides;
  const slide_site *rival = &table->sites[j];
  if (table->overlaps_vary) {
    const int held = slide_leaf(g, rival, SLIDE_HELD);
    find_gaps(finder, held, slide_leaf(g, rival, SLIDE_OTHER));
  }
  const slide_cluster *cluster = &table->clusters[rival->cluster];
  for (int rank = 0; rank < cluster->count; rank++) {
    const int i = cluster->sites[rank];
    if (i == j || !table->sites[i].is_tangled)
      continue;
    int overlap = graph_leaf(g, OP_PARAMETER,
                             table->sites[i].first_overlap + rival->rank);
    if (table->overlaps_vary)
      overlap = varying_overlap(system, finder->gaps, overlap, i, j);
    const int taken =
        graph_apply(g, OP_MULTIPLY, overlap, rival->nodes[SLIDE_SHARE]);
    rooms[i] = graph_apply(g, OP_SUBTRACT, rooms[i], taken);
  }
}

const int *add_slide_rooms(ode_system *system) {
  graph *g = system->graph;
  const slide_table *table = &system->slides;
  const int one = graph_leaf(g, OP_CONSTANT, 1);
  add_overlap_slots(system);
  const gap_finder finder = gap_finder_new(g, table->gaps, table->n_gaps);
  int *rooms = NEW(g->memory, int, table->count);
  for (int k = 0; k < table->count; k++)
    rooms[k] = one;
  for (int j = 0; j < table->count; j++)
    if (table->sites[j].is_tangled)
      take_room(system, &finder, j, rooms);
  for (int k = 0; k < table->count; k++) {
    int *nodes = table->sites[k].nodes;
    rooms[k] = while_sliding(g, &table->sites[k], rooms[k], one);
    nodes[SLIDE_UNDER] = graph_apply(g, OP_LESS, nodes[SLIDE_SHARE], 0);
    nodes[SLIDE_OVER] = graph_apply(g, OP_LESS, rooms[k], nodes[SLIDE_SHARE]);
  }
  return rooms;
}
