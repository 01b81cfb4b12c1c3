#include "digraph.h"

#include <stdbool.h>

enum { NONE = -1 };

int reachable_vertices(arena *memory, const digraph *g, const int *is_start,
                       const int *is_stop, int *found) {
  /* The round in which each vertex was entered, from 1. */
  int *entered = NEW(memory, int, g->n_vertices);
  int count = 0;
  for (int round = 1, before = NONE; count > before; round++) {
    before = count;
    for (int k = 0; k < g->n_edges; k++) {
      const int from = g->from[k], to = g->to[k];
      const bool is_open = round == 1
                               ? is_start[from] != 0
                               : entered[from] == round - 1 && !is_stop[from];
      if (is_open && !entered[to]) {
        entered[to] = round;
        found[count++] = to;
      }
    }
  }
  return count;
}

/* Tarjan's search, with a stack of its own, since chains can be long. */
typedef struct {
  int *next_edge; /* by vertex: the first that is yet to be followed */
  int *sibling;   /* by edge: the next from the same vertex */
  int *visit, *earliest, *group;
  int *path, *waiting; /* `waiting` holds the visited that have no group */
  int n_visits, depth, n_waiting;
} cycle_search;

static void enter(cycle_search *s, int vertex) {
  s->visit[vertex] = s->earliest[vertex] = ++s->n_visits;
  s->path[s->depth++] = s->waiting[s->n_waiting++] = vertex;
}

/* Those that have waited since `root` make one group. */
static void close_group(cycle_search *s, int root) {
  int first = s->n_waiting - 1, lowest = root;
  for (; s->waiting[first] != root; first--)
    lowest = s->waiting[first] < lowest ? s->waiting[first] : lowest;
  while (s->n_waiting > first)
    s->group[s->waiting[--s->n_waiting]] = lowest;
}

static void search_from(cycle_search *s, const digraph *g, int start) {
  enter(s, start);
  while (s->depth > 0) {
    const int vertex = s->path[s->depth - 1], edge = s->next_edge[vertex];
    if (edge == NONE) {
      s->depth--;
      if (s->earliest[vertex] == s->visit[vertex])
        close_group(s, vertex);
      continue;
    }
    const int to = g->to[edge];
    if (!s->visit[to]) {
      enter(s, to); /* and the edge is read again on the way back */
      continue;
    }
    if (s->group[to] == NONE && s->earliest[to] < s->earliest[vertex])
      s->earliest[vertex] = s->earliest[to];
    s->next_edge[vertex] = s->sibling[edge];
  }
}

const int *cycle_groups(arena *memory, const digraph *g) {
  const int n = g->n_vertices;
  cycle_search s = {.next_edge = NEW(memory, int, n),
                    .sibling = NEW(memory, int, g->n_edges),
                    .visit = NEW(memory, int, n),
                    .earliest = NEW(memory, int, n),
                    .group = NEW(memory, int, n),
                    .path = NEW(memory, int, n),
                    .waiting = NEW(memory, int, n)};
  for (int vertex = 0; vertex < n; vertex++)
    s.next_edge[vertex] = s.group[vertex] = NONE;
  for (int k = 0; k < g->n_edges; k++) {
    s.sibling[k] = s.next_edge[g->from[k]];
    s.next_edge[g->from[k]] = k;
  }
  for (int vertex = 0; vertex < n; vertex++)
    if (!s.visit[vertex])
      search_from(&s, g, vertex);
  return s.group;
}
