#include "cluster_work.h"

#include <string.h>

/* What depends on the point or the corner. Other switches keep their modes. */
static node_list moving_nodes(const instance *x, const int *roots, int count) {
  const graph *g = x->system->graph;
  const slide_table *table = &x->system->slides;
  const int first = table->sites[0].first_slot;
  const int end = table->sites[table->count - 1].first_slot + SLIDE_SLOT_COUNT;
  const node_list all = nodes_for(g, roots, count, NODES_ALL);
  bool *by_corner = NEW(g->memory, bool, g->count);
  node_list moving = {all.ids, 0};
  for (int i = 0; i < all.count; i++) {
    const int id = all.ids[i];
    const node *n = &g->nodes[id];
    by_corner[id] = n->op == OP_PARAMETER
                        ? n->value >= first && n->value < end
                        : by_corner[n->a] || by_corner[n->b] || by_corner[n->c];
    if (by_corner[id] || graph_varies(g, id) || !x->schedule->needed[id])
      moving.ids[moving.count++] = id;
  }
  return moving;
}

static void append(arena *memory, int **items, int *count, int item) {
  *items = with_room_for_one(memory, *items ? *items : NEW(memory, int, 1),
                             *count, sizeof(int));
  (*items)[(*count)++] = item;
}

/* The `moving` nodes that the marked ones need. Their operands get marks too.
 */
static node_list marked_part(const graph *g, node_list moving, bool *marks) {
  for (int i = moving.count - 1; i >= 0; i--) {
    const node *n = &g->nodes[moving.ids[i]];
    if (marks[moving.ids[i]])
      marks[n->a] = marks[n->b] = marks[n->c] = true;
  }
  node_list part = {0};
  for (int i = 0; i < moving.count; i++)
    if (marks[moving.ids[i]])
      append(g->memory, &part.ids, &part.count, moving.ids[i]);
  return part;
}

static void find_rows(cluster_work *c, const ode_system *system,
                      node_list moving, bool *marks) {
  const slide_table *table = &system->slides;
  arena *memory = system->graph->memory;
  bool *has_gap = NEW(memory, bool, table->n_rows);
  for (int i = 0; i < c->sites->count; i++) {
    const slide_site *site = &table->sites[c->sites->sites[i]];
    for (int at = site->first_gap; at < site->end_gap; at++)
      has_gap[table->gap_rows[at]] = true;
  }
  memset(marks, 0, (size_t)system->graph->count * sizeof(bool));
  for (int row = 0; row < table->n_rows; row++) {
    if (has_gap[row]) {
      append(memory, &c->rows, &c->n_rows, row);
      marks[table->rows[row]] = true;
    }
  }
  c->for_rows = marked_part(system->graph, moving, marks);
}

static int watched_count(const cluster_work *c) {
  return c->inputs.count + SLIDE_SLOT_COUNT * c->sites->count;
}

static void find_gap_nodes(cluster_work *c, const instance *x, node_list moving,
                           bool *marks) {
  const slide_table *table = &x->system->slides;
  const graph *g = x->system->graph;
  memset(marks, 0, (size_t)g->count * sizeof(bool));
  for (int i = 0; i < c->sites->count; i++) {
    const slide_site *site = &table->sites[c->sites->sites[i]];
    for (int at = site->first_gap; at < site->end_gap; at++)
      marks[table->gaps[at]] = true;
  }
  c->for_gaps = marked_part(g, moving, marks);
  for (int i = 0; i < c->for_gaps.count; i++)
    marks[c->for_gaps.ids[i]] = g->nodes[c->for_gaps.ids[i]].op == OP_PARAMETER;
  for (int id = 1; id < g->count; id++)
    if (marks[id])
      append(g->memory, &c->inputs.ids, &c->inputs.count, id);
  c->remembered = NEW(g->memory, double, watched_count(c));
}

static bool has_tangle(const slide_table *table, const slide_cluster *cluster) {
  for (int i = 0; i < cluster->count; i++)
    if (table->sites[cluster->sites[i]].is_tangled)
      return true;
  return false;
}

cluster_work *clusters_new(const instance *x) {
  const slide_table *table = &x->system->slides;
  const graph *g = x->system->graph;
  cluster_work *clusters = NEW(g->memory, cluster_work, table->n_clusters);
  node_list for_rows = {0}, for_gaps = {0};
  bool *marks = NULL;
  for (int k = 0; k < table->n_clusters; k++) {
    clusters[k].sites = &table->clusters[k];
    if (!has_tangle(table, clusters[k].sites))
      continue;
    if (!marks) {
      for_rows = moving_nodes(x, table->rows, table->n_rows);
      for_gaps = moving_nodes(x, table->gaps, table->n_gaps);
      marks = NEW(g->memory, bool, g->count);
    }
    find_rows(&clusters[k], x->system, for_rows, marks);
    find_gap_nodes(&clusters[k], x, for_gaps, marks);
  }
  return clusters;
}

static double watched_value(const cluster_work *c, const instance *x, int i) {
  const int slot = i - c->inputs.count;
  if (slot >= 0) {
    const int site = c->sites->sites[slot / SLIDE_SLOT_COUNT];
    return slide_slots(x, site)[slot % SLIDE_SLOT_COUNT];
  }
  const node *n = &x->system->graph->nodes[c->inputs.ids[i]];
  return n->op == OP_PARAMETER ? x->parameters[(int)n->value]
                               : x->values[c->inputs.ids[i]];
}

void cluster_remember(cluster_work *c, const instance *x) {
  for (int i = 0; i < watched_count(c); i++)
    c->remembered[i] = watched_value(c, x, i);
  c->is_remembered = true;
}

bool cluster_is_unchanged(const cluster_work *c, const instance *x) {
  bool is_same = c->is_remembered;
  for (int i = 0; is_same && i < watched_count(c); i++)
    is_same = c->remembered[i] == watched_value(c, x, i);
  return is_same;
}
