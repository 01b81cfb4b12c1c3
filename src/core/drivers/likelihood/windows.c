#include "windows.h"

/* Shared nodes are visited once for each use, so the walk needs limits. */
enum { MAX_DEPTH = 5000, MAX_WORK = GRAPH_MAX_NODES };

/* A node to multiply or to divide by. */
typedef struct {
  operation op;
  int node;
} factor;

static int scaled(window_sums *w, int id, factor by);

static bool has_total(window_sums *w, int id) {
  return uses(w->known, id, USES_TOTAL);
}

static int selected(graph *g, int test, int yes, int no) {
  return graph_node(g, (node){.op = OP_SELECT, .a = test, .b = yes, .c = no});
}

static int left_outside(window_sums *w, int id, factor by) {
  w->left_a_factor = true;
  return graph_apply(w->system->graph, by.op, id, by.node);
}

static int weighted_leaf(window_sums *w, int state, factor by) {
  graph *g = w->system->graph;
  const int first = w->known->end_column;
  const weighted_total old =
      state < first ? (weighted_total){0, w->system->rates[state], state}
                    : w->totals[state - first];
  const int rate = graph_apply(g, by.op, old.rate, by.node);
  for (int i = 0; i < w->n_totals; i++)
    if (w->totals[i].rate == rate)
      return w->totals[i].leaf;
  const int leaf = graph_leaf(g, OP_STATE, first + w->n_totals);
  w->totals =
      with_room_for_one(g->memory, w->totals, w->n_totals, sizeof *w->totals);
  w->totals[w->n_totals++] = (weighted_total){leaf, rate, old.source};
  return leaf;
}

/* Carries a factor that is free of columns down to the totals. */
static int carried_inside(window_sums *w, int id, factor by) {
  graph *g = w->system->graph;
  const node n = g->nodes[id];
  if (n.op == OP_STATE)
    return weighted_leaf(w, (int)n.value, by);
  if (n.op == OP_ADD || n.op == OP_SUBTRACT || n.op == OP_NEGATE) {
    const int first = scaled(w, n.a, by);
    return graph_apply(g, n.op, first, n.b ? scaled(w, n.b, by) : 0);
  }
  if ((n.op == OP_MULTIPLY || n.op == OP_DIVIDE) && !has_total(w, n.b))
    return graph_apply(g, n.op, scaled(w, n.a, by), n.b);
  if (n.op == OP_MULTIPLY && !has_total(w, n.a))
    return graph_apply(g, OP_MULTIPLY, n.a, scaled(w, n.b, by));
  if (n.op == OP_SELECT && !has_total(w, n.a)) {
    const int yes = scaled(w, n.b, by);
    return selected(g, n.a, yes, scaled(w, n.c, by));
  }
  return left_outside(w, id, by);
}

/* A column has one value for the whole window, and the solver never sees it. So
 * a factor that holds one is taken apart. */
static int scaled_in_parts(window_sums *w, int id, factor by) {
  graph *g = w->system->graph;
  const node n = g->nodes[by.node];
  const factor a = {by.op, n.a}, b = {by.op, n.b}, c = {by.op, n.c};
  if (n.op == OP_MULTIPLY)
    return scaled(w, scaled(w, id, a), b);
  if (n.op == OP_DIVIDE)
    return scaled(w, scaled(w, id, a),
                  (factor){by.op == OP_DIVIDE ? OP_MULTIPLY : OP_DIVIDE, n.b});
  if (n.op == OP_NEGATE)
    return graph_apply(g, OP_NEGATE, scaled(w, id, a), 0);
  if ((n.op == OP_ADD || n.op == OP_SUBTRACT) && by.op == OP_MULTIPLY) {
    const int first = scaled(w, id, a);
    return graph_apply(g, n.op, first, scaled(w, id, b));
  }
  if (n.op == OP_SELECT && !uses(w->known, n.a, USES_CHANGING)) {
    const int yes = scaled(w, id, b);
    return selected(g, n.a, yes, scaled(w, id, c));
  }
  return left_outside(w, id, by);
}

static int scaled(window_sums *w, int id, factor by) {
  graph *g = w->system->graph;
  g->too_large |= w->depth >= MAX_DEPTH || w->work >= MAX_WORK;
  if (g->too_large)
    return 0;
  if (!has_total(w, id) || !uses(w->known, by.node, USES_CHANGING))
    return graph_apply(g, by.op, id, by.node);
  w->depth++;
  w->work++;
  const int found = uses(w->known, by.node, USES_COLUMN)
                        ? scaled_in_parts(w, id, by)
                        : carried_inside(w, id, by);
  w->depth--;
  return found;
}

static bool is_changing_factor(window_sums *w, int id) {
  return uses(w->known, id, USES_CHANGING) && !has_total(w, id);
}

/* Each branch counts for as long as it is the one taken. */
static int chosen_in_turn(window_sums *w, const node *n) {
  graph *g = w->system->graph;
  const int one = graph_leaf(g, OP_CONSTANT, 1);
  const int yes =
      scaled(w, n->b, (factor){OP_MULTIPLY, selected(g, n->a, one, 0)});
  const int no =
      scaled(w, n->c, (factor){OP_MULTIPLY, selected(g, n->a, 0, one)});
  return graph_apply(g, OP_ADD, yes, no);
}

static int integrated(window_sums *w, int id, const int *copies) {
  graph *g = w->system->graph;
  node n = g->nodes[id];
  const bool has_new_operands = take_copied_operands(&n, copies);
  if ((n.op == OP_MULTIPLY || n.op == OP_DIVIDE) && is_changing_factor(w, n.b))
    return scaled(w, n.a, (factor){n.op, n.b});
  if (n.op == OP_MULTIPLY && is_changing_factor(w, n.a))
    return scaled(w, n.b, (factor){OP_MULTIPLY, n.a});
  if (n.op == OP_SELECT && is_changing_factor(w, n.a))
    return chosen_in_turn(w, &n);
  return has_new_operands ? graph_node(g, n) : id;
}

void integrate_factors(window_sums *w, int *roots, int n_roots) {
  const graph *g = w->system->graph;
  const int count = g->count;
  const bool *needed = graph_needed(g, roots, n_roots);
  int *copies = NEW(g->memory, int, count);
  for (int id = 1; id < count; id++)
    copies[id] =
        needed[id] && has_total(w, id) ? integrated(w, id, copies) : id;
  for (int i = 0; i < w->system->n_outputs; i++)
    w->changed_an_output |=
        copies[w->system->outputs[i]] != w->system->outputs[i];
  for (int i = 0; i < n_roots; i++)
    roots[i] = copies[roots[i]];
}
