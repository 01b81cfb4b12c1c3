#include "derivative.h"

#include <math.h>

#include "powers.h"

/* Below every state but 0, and still with a finite reciprocal. */
static const double LEAST_BASE = 1e-300;

static int times(graph *g, int a, int b) {
  return graph_apply(g, OP_MULTIPLY, a, b);
}

static int minus(graph *g, int a, int b) {
  return graph_apply(g, OP_SUBTRACT, a, b);
}

static int power_tangent(graph *g, int id, const node *n, int da, int db) {
  int by_base = 0, by_exponent = 0;
  if (da != 0) {
    const int lower = minus(g, n->b, graph_leaf(g, OP_CONSTANT, 1));
    const int power = graph_apply(g, OP_POWER, n->a, lower);
    by_base = times(g, times(g, n->b, power), da);
  }
  if (db != 0)
    by_exponent = times(g, times(g, id, graph_apply(g, OP_LOG, n->a, 0)), db);
  return graph_apply(g, OP_ADD, by_base, by_exponent);
}

static int formula_node(graph *g, const formula *expression, int id) {
  if (!expression)
    return 0;
  switch (expression->kind) {
  case FORMULA_U:
    return g->nodes[id].a;
  case FORMULA_F:
    return id;
  case FORMULA_NUMBER:
    return graph_leaf(g, OP_CONSTANT, expression->number);
  default: {
    const int a = formula_node(g, expression->a, id);
    const int b = formula_node(g, expression->b, id);
    return graph_apply(g, expression->op, a, b);
  }
  }
}

int graph_slope(graph *g, int id) {
  return formula_node(g, operations[g->nodes[id].op].slope, id);
}

static int chain_rule(graph *g, int id, int da) {
  const int slope = graph_slope(g, id);
  const node n = g->nodes[slope];
  /* Dividing by a tiny number can be finite where its reciprocal is not. */
  if (n.op == OP_DIVIDE)
    return graph_apply(g, OP_DIVIDE, times(g, n.a, da), n.b);
  return times(g, slope, da);
}

static int tangent(graph *g, int id, const int *tangents) {
  const node n = g->nodes[id];
  const int da = tangents[n.a], db = tangents[n.b], dc = tangents[n.c];
  if (da == 0 && db == 0 && dc == 0)
    return 0;
  switch (n.op) {
  case OP_ADD:
  case OP_SUBTRACT:
  case OP_NEGATE:
    return graph_apply(g, (operation)n.op, da, db);
  case OP_MULTIPLY: {
    const int first = times(g, da, n.b);
    return graph_apply(g, OP_ADD, first, times(g, n.a, db));
  }
  case OP_DIVIDE:
    return graph_apply(g, OP_DIVIDE, minus(g, da, times(g, id, db)), n.b);
  case OP_POWER:
    return power_tangent(g, id, &n, da, db);
  case OP_SELECT:
    return graph_node(g, (node){.op = OP_SELECT, .a = n.a, .b = db, .c = dc});
  case OP_LAG: /* one point does not determine these */
  case OP_DELAYED:
  case OP_PAIR:
    return graph_leaf(g, OP_CONSTANT, NAN);
  default:
    return chain_rule(g, id, da);
  }
}

/* The slope of a power by its base, taken just above a base of 0 unless it is
 * sure to be finite there. */
static int lifted_slope(graph *g, power_parts p, int least) {
  const int one = graph_leaf(g, OP_CONSTANT, 1);
  const int lower = minus(g, p.exponent, one);
  if (graph_varies(g, p.exponent)) {
    const int base = graph_apply(g, OP_ADD, p.base, least);
    const int exponent = times(g, lower, graph_apply(g, OP_LOG, base, 0));
    return times(g, p.exponent, graph_apply(g, OP_EXP, exponent, 0));
  }
  const int lift = times(g, graph_apply(g, OP_LESS, p.exponent, one), least);
  const int base = graph_apply(g, OP_ADD, p.base, lift);
  return times(g, p.exponent, graph_apply(g, OP_POWER, base, lower));
}

static int lifted_tangent(graph *g, int id, const int *tangents) {
  const power_parts p = power_parts_of(g, &g->nodes[id]);
  if (!p.is_power || !graph_varies(g, p.base))
    return tangent(g, id, tangents);
  const int least = graph_leaf(g, OP_CONSTANT, LEAST_BASE);
  const int by_base = times(g, lifted_slope(g, p, least), tangents[p.base]);
  const int log_base =
      graph_apply(g, OP_LOG, graph_apply(g, OP_ADD, p.base, least), 0);
  const int by_exponent =
      times(g, times(g, id, log_base), tangents[p.exponent]);
  return graph_apply(g, OP_ADD, by_base, by_exponent);
}

static bool is_seeded(const node *n) {
  return operations[n->op].arity == 0 || n->op == OP_SLOT;
}

static void fill_tangents(graph *g, const bool *needed, int count,
                          int *tangents,
                          int (*rule)(graph *, int, const int *)) {
  for (int id = 1; id < count; id++) {
    if (needed[id] && !is_seeded(&g->nodes[id]))
      tangents[id] = rule(g, id, tangents);
  }
}

void graph_tangents(graph *g, const bool *needed, int count, int *tangents) {
  fill_tangents(g, needed, count, tangents, tangent);
}

void graph_sensitivities(graph *g, const bool *needed, int count,
                         int *tangents) {
  fill_tangents(g, needed, count, tangents, lifted_tangent);
}

/* An OP_SLOT has tangent 1 while it reads this slot. */
static int slot_tangent(graph *g, node reader, int slot) {
  const double *table = g->tables + (int)reader.value;
  for (int i = 1; i <= (int)table[0]; i++) {
    if (table[i] != slot)
      continue;
    reader.op = OP_LOOKUP;
    const int read = graph_node(g, reader);
    return graph_apply(g, OP_EQUAL, read, graph_leaf(g, OP_CONSTANT, slot));
  }
  return 0;
}

static int leaf_tangent(graph *g, int id, operation leaf, int index, int one) {
  const node *n = &g->nodes[id];
  if (n->op == OP_SLOT && leaf == OP_PARAMETER)
    return slot_tangent(g, *n, index);
  return n->op == leaf && n->value == index ? one : 0;
}

void seed_leaf(graph *g, operation leaf, int index, int count, int *tangents) {
  const int one = graph_leaf(g, OP_CONSTANT, 1);
  for (int id = 0; id < count; id++)
    tangents[id] = leaf_tangent(g, id, leaf, index, one);
}

/* A node that can have a tangent by some leaf of one kind. */
typedef struct {
  int id, a, b, c;
} dependent;

/* Each column of a Jacobian passes over these alone. */
typedef struct {
  dependent *nodes;
  int n_leaves, count; /* the leaves come first */
} dependents;

static dependents dependents_of(const graph *g, const bool *needed,
                                operation leaf) {
  dependents found = {NEW(g->memory, dependent, g->count), 0, 0};
  bool *depends = NEW(g->memory, bool, g->count);
  for (int id = 1; id < g->count; id++) {
    const int op = g->nodes[id].op;
    depends[id] = op == (int)leaf || (op == OP_SLOT && leaf == OP_PARAMETER);
    if (depends[id])
      found.nodes[found.count++].id = id;
  }
  found.n_leaves = found.count;
  for (int id = 1; id < g->count; id++) {
    const node *n = &g->nodes[id];
    if (!needed[id] || is_seeded(n))
      continue;
    depends[id] = depends[n->a] || depends[n->b] || depends[n->c];
    if (depends[id])
      found.nodes[found.count++] = (dependent){id, n->a, n->b, n->c};
  }
  return found;
}

static void fill_column(graph *g, const dependents *list, operation leaf,
                        int column, int *tangents) {
  const int one = graph_leaf(g, OP_CONSTANT, 1);
  for (int i = 0; i < list->n_leaves; i++)
    tangents[list->nodes[i].id] =
        leaf_tangent(g, list->nodes[i].id, leaf, column, one);
  for (int i = list->n_leaves; i < list->count; i++) {
    const dependent n = list->nodes[i];
    const bool moves = tangents[n.a] | tangents[n.b] | tangents[n.c];
    tangents[n.id] = moves ? tangent(g, n.id, tangents) : 0;
  }
}

sparse_jacobian graph_jacobian(graph *g, const int *roots, int n_roots,
                               operation leaf, int n_columns) {
  const dependents list =
      dependents_of(g, graph_needed(g, roots, n_roots), leaf);
  int *tangents = NEW(g->memory, int, g->count);
  sparse_jacobian found = {.column_starts = NEW(g->memory, int, n_columns + 1)};
  size_t capacity = 0;
  for (int column = 0; column < n_columns && !g->too_large; column++) {
    fill_column(g, &list, leaf, column, tangents);
    const size_t used = (size_t)found.count;
    if (used + (size_t)n_roots > capacity) {
      capacity = 2 * (used + (size_t)n_roots);
      found.rows =
          arena_grow(g->memory, found.rows, used, capacity, sizeof(int));
      found.nodes =
          arena_grow(g->memory, found.nodes, used, capacity, sizeof(int));
    }
    for (int row = 0; row < n_roots; row++) {
      if (tangents[roots[row]] == 0)
        continue;
      found.rows[found.count] = row;
      found.nodes[found.count++] = tangents[roots[row]];
    }
    found.column_starts[column + 1] = found.count;
    g->too_large |= found.count > GRAPH_MAX_NODES;
  }
  return found;
}
