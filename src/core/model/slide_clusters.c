#include "slide_clusters.h"

#include "slide_sites.h"

enum { NO_SITE = -1 };

/* Each site points towards the first of its cluster. */
static int first_of(int *links, int site) {
  while (links[site] != site)
    site = links[site] = links[links[site]];
  return site;
}

static int join(int *links, int a, int b) {
  if (a == NO_SITE || b == NO_SITE)
    return a == NO_SITE ? b : a;
  a = first_of(links, a);
  b = first_of(links, b);
  return links[a] = links[b] = a < b ? a : b;
}

/* For each node behind a gap, a site on whose mode it depends. All those behind
 * one node are joined. */
static const int *join_behind_gaps(const ode_system *system, int *links) {
  graph *g = system->graph;
  const slide_table *table = &system->slides;
  const bool *needed = graph_needed(g, table->gaps, table->n_gaps);
  int *behind = NEW(g->memory, int, g->count);
  for (int id = 0; id < g->count; id++)
    behind[id] = NO_SITE;
  for (int k = 0; k < table->count; k++)
    behind[slide_leaf(g, &table->sites[k], SLIDE_HELD)] = k;
  for (int id = 1; id < g->count; id++) {
    const int operands[] = {g->nodes[id].a, g->nodes[id].b, g->nodes[id].c};
    for (int i = 0; needed[id] && i < 3; i++)
      behind[id] = join(links, behind[id], behind[operands[i]]);
  }
  return behind;
}

void add_slide_clusters(ode_system *system) {
  arena *memory = system->graph->memory;
  slide_table *table = &system->slides;
  int *links = NEW(memory, int, table->count);
  for (int k = 0; k < table->count; k++)
    links[k] = k;
  const int *behind = join_behind_gaps(system, links);
  for (int k = 0; k < table->count; k++) {
    const slide_site *site = &table->sites[k];
    for (int at = site->first_gap; at < site->end_gap; at++) {
      join(links, k, behind[table->gaps[at]]);
      if (table->gap_rows[at] < table->count)
        join(links, k, table->gap_rows[at]);
    }
    for (int j = 0; j < table->count; j++)
      if (table->moves_guard[(ptrdiff_t)k * table->count + j])
        join(links, k, j);
  }
  table->clusters = NEW(memory, slide_cluster, table->count);
  for (int k = 0; k < table->count; k++) {
    slide_site *site = &table->sites[k];
    const int first = first_of(links, k);
    site->cluster =
        first == k ? table->n_clusters++ : table->sites[first].cluster;
    slide_cluster *own = &table->clusters[site->cluster];
    own->sites =
        with_room_for_one(memory, own->sites ? own->sites : NEW(memory, int, 1),
                          own->count, sizeof(int));
    site->rank = own->count;
    own->sites[own->count++] = k;
  }
}
