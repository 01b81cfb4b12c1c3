#include "channels.h"

typedef struct {
  node_uses *known;
  bool spans_rows;
  bool *needed; /* by the joining graph */
  int *terms, n_terms;
} splitter;

/* Whether only the joining graph can work the node out. The solver has words
 * for a lag of an incidence, so it gets that; and it delays streams. */
static bool is_late(const splitter *s, int id) {
  const int op = s->known->graph->nodes[id].op;
  return uses(s->known, id, USES_COLUMN) ||
         (s->spans_rows && op != OP_STATE && op != OP_LAG && op != OP_DELAYED &&
          uses(s->known, id, USES_TOTAL));
}

static void find_terms(splitter *s, const int *roots, int n_roots) {
  const graph *g = s->known->graph;
  bool *is_term = NEW(g->memory, bool, g->count);
  for (int i = 0; i < n_roots; i++) {
    s->needed[roots[i]] = true;
    if (!is_late(s, roots[i]) && !is_term[roots[i]]) {
      is_term[roots[i]] = true;
      s->terms[s->n_terms++] = roots[i];
    }
  }
  for (int id = g->count - 1; id > 0; id--) {
    const node *n = &g->nodes[id];
    if (s->needed[id] && is_late(s, id))
      s->needed[n->a] = s->needed[n->b] = s->needed[n->c] = true;
    else if (s->needed[id] && n->op != OP_CONSTANT && !is_term[id])
      s->terms[s->n_terms++] = id;
  }
}

/* Gives each node's place in the joining graph. */
static const int *join_terms(const splitter *s, graph *joining) {
  const graph *g = s->known->graph;
  int *copies = graph_no_copies(g);
  joining->tables = g->tables;
  joining->tables_length = g->tables_length;
  for (int k = 0; k < s->n_terms; k++)
    if (s->terms[k] > 0)
      copies[s->terms[k]] = graph_leaf(joining, OP_PARAMETER, k);
  for (int id = 1; id < g->count; id++)
    if (g->nodes[id].op == OP_STATE && uses(s->known, id, USES_COLUMN))
      copies[id] =
          graph_leaf(joining, OP_PARAMETER,
                     s->n_terms + g->nodes[id].value - s->known->first_column);
  graph_copy(g, joining, s->needed, g->count, copies);
  return copies;
}

/* `marks` is all false, before and after. */
static channel channel_for(const graph *g, int root, bool *marks) {
  int count = 0;
  marks[root] = true;
  for (int id = root; id > 0; id--) {
    const node *n = &g->nodes[id];
    if (marks[id])
      marks[n->a] = marks[n->b] = marks[n->c] = true;
    count += marks[id];
  }
  channel c = {root, {NEW(g->memory, int, count), 0}};
  for (int id = 1; id <= root; id++) {
    if (marks[id])
      c.nodes.ids[c.nodes.count++] = id;
    marks[id] = false;
  }
  return c;
}

static channel_table table_for(const splitter *s, const int *roots,
                               int n_roots) {
  arena *memory = s->known->graph->memory;
  graph *joining = graph_new(memory, s->n_terms);
  const int *copies = join_terms(s, joining);
  bool *marks = NEW(memory, bool, joining->count);
  channel *channels = NEW(memory, channel, n_roots);
  for (int i = 0; i < n_roots; i++)
    channels[i] = channel_for(joining, copies[roots[i]], marks);
  bool *summed = NEW(memory, bool, s->n_terms);
  for (int k = 0; k < s->n_terms; k++)
    summed[k] = s->spans_rows && uses(s->known, s->terms[k], USES_TOTAL);
  return (channel_table){joining, channels, n_roots, s->n_terms, summed};
}

/* The new accumulators that are used take the places of the columns. */
static const int *settle_states(ode_system *system, const window_sums *w) {
  graph *g = system->graph;
  const bool *needed = graph_needed(g, system->outputs, system->n_outputs);
  int n = w->known->first_column;
  int *rates = arena_grow(g->memory, system->rates, (size_t)n,
                          (size_t)n + (size_t)w->n_totals, sizeof(int));
  int *sources = NEW(g->memory, int, w->n_totals);
  for (int id = g->count - 1; id > 0; id--)
    if (uses(w->known, id, USES_COLUMN))
      g->nodes[id] = (node){.op = OP_CONSTANT};
  for (int i = 0; i < w->n_totals; i++) {
    const weighted_total *total = &w->totals[i];
    if (needed[total->leaf]) {
      sources[n - w->known->first_column] = total->source;
      g->nodes[total->leaf].value = n;
      rates[n++] = total->rate;
    } else {
      g->nodes[total->leaf] = (node){.op = OP_CONSTANT};
    }
  }
  system->rates = rates;
  system->n_states = system->block_size = n;
  return sources;
}

channel_split split_channels(ode_system *system, const observed_nodes *wanted) {
  const graph *g = system->graph;
  const size_t n_roots = (size_t)wanted->n_roots;
  int *roots =
      arena_grow(g->memory, wanted->roots, n_roots, n_roots, sizeof(int));
  node_uses known = node_uses_new(system, wanted->n_columns);
  window_sums w = {.known = &known, .system = system};
  if (wanted->integrates)
    integrate_factors(&w, roots, wanted->n_roots);
  if (g->too_large)
    return (channel_split){0};
  splitter s = {&known, wanted->spans_rows, NEW(g->memory, bool, g->count),
                NEW(g->memory, int, g->count), 0};
  find_terms(&s, roots, wanted->n_roots);
  const channel_table table = table_for(&s, roots, wanted->n_roots);
  system->outputs = s.terms;
  system->n_outputs = s.n_terms;
  return (channel_split){table, settle_states(system, &w), w.left_a_factor,
                         w.changed_an_output};
}
