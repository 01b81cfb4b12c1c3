#include "graph.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

graph *graph_new(arena *memory, int capacity) {
  graph *g = NEW(memory, graph, 1);
  g->memory = memory;
  g->capacity = capacity + 32;
  g->nodes = arena_grow(memory, NULL, 0, (size_t)g->capacity, sizeof(node));
  g->nodes[g->count++] = (node){.op = OP_CONSTANT};
  return g;
}

static inline int append(graph *g, int op, int a, int b, int c, double value) {
  if (g->count >= GRAPH_MAX_NODES) {
    g->too_large = true;
    return 0;
  }
  if (g->count == g->capacity) {
    g->capacity *= 2;
    g->nodes = arena_grow(g->memory, g->nodes, (size_t)g->count,
                          (size_t)g->capacity, sizeof(node));
  }
  int depends = g->nodes[a].depends | g->nodes[b].depends | g->nodes[c].depends;
  g->has_lags |= op == OP_LAG;
  g->has_streams |= op == OP_DELAYED;
  if (op == OP_STATE)
    depends = VARIES | ON_STATE;
  else if (op == OP_TIME || op == OP_PAST)
    depends = VARIES | ON_TIME;
  else if (op == OP_DELAYED)
    depends = ON_TIME | ON_STATE;
  else if (is_threshold(op) || op == OP_PAIR)
    depends &= ~VARIES;
  g->nodes[g->count] =
      (node){(unsigned char)op, (unsigned char)depends, a, b, c, value};
  return g->count++;
}

int graph_push(graph *g, operation op, int a, int b) {
  return append(g, (int)op, a, b, 0, op == OP_CONSTANT);
}

static bool is_index(double value, double count) {
  return value >= 0 && value < count && value == (double)(int)value;
}

static bool is_table(const graph *g, double offset) {
  return is_index(offset, g->tables_length) &&
         is_index(g->tables[(int)offset], g->tables_length - offset);
}

static bool holds_slots(const graph *g, double offset, int n_parameters) {
  const double *table = g->tables + (int)offset;
  for (int i = 1; i <= (int)table[0]; i++)
    if (!is_index(table[i], n_parameters))
      return false;
  return true;
}

static bool is_density(const graph *g, const node *n) {
  const node *first = &g->nodes[n->b];
  if (!is_index(n->value, DENSITY_COUNT) || first->op != OP_PAIR)
    return false;
  return n->value == DENSITY_CHANCES ||
         (first->b != 0 && g->nodes[first->b].b == 0);
}

static bool is_meaningful(const graph *g, const node *n, int n_states,
                          int n_parameters) {
  switch (n->op) {
  case OP_PARAMETER:
    return is_index(n->value, n_parameters);
  case OP_STATE:
    return is_index(n->value, n_states);
  case OP_INTERVAL:
    return is_table(g, n->value);
  case OP_LOOKUP:
    return is_table(g, n->value) && !graph_varies(g, n->a);
  case OP_SLOT:
    return is_table(g, n->value) && holds_slots(g, n->value, n_parameters) &&
           !graph_varies(g, n->a);
  case OP_EQUAL:
    return !graph_varies(g, n->a) && !graph_varies(g, n->b);
  case OP_POWER:
    return !graph_varies(g, n->b);
  case OP_LAG:
    return g->nodes[n->b].depends == 0;
  case OP_DELAYED:
    return is_density(g, n);
  case OP_PAIR:
    return n->b == 0 || g->nodes[n->b].op == OP_PAIR;
  case OP_PAST:
    return false;
  case OP_SELECT:
    return !graph_varies(g, n->a);
  default:
    return true;
  }
}

graph *graph_load(arena *memory, const graph_columns *columns, int n_states,
                  int n_parameters) {
  if (columns->count >= GRAPH_MAX_NODES)
    return NULL;
  graph *g = graph_new(memory, columns->count + columns->count / 2);
  g->tables = columns->tables;
  g->tables_length = columns->tables_length;
  for (int i = 0; i < columns->count; i++) {
    const int op = columns->op[i];
    if (op < 0 || op >= operation_count)
      return NULL;
    const int a = columns->a[i], b = columns->b[i], c = columns->c[i];
    const int n = operations[op].arity;
    if ((a | b | c) < 0 || a > (n > 0 ? i : 0) || b > (n > 1 ? i : 0) ||
        c > (n > 2 ? i : 0))
      return NULL;
    const int id = append(g, op, a, b, c, columns->value[i]);
    if (!is_meaningful(g, &g->nodes[id], n_states, n_parameters))
      return NULL;
  }
  return g;
}

static uint64_t value_bits(const node *n) {
  uint64_t bits;
  memcpy(&bits, &n->value, sizeof bits);
  return bits;
}

static bool same_node(const node *x, const node *y) {
  if (x->op != y->op || x->c != y->c || value_bits(x) != value_bits(y))
    return false;
  const bool commutes = x->op == OP_ADD || x->op == OP_MULTIPLY;
  return (x->a == y->a && x->b == y->b) ||
         (commutes && x->a == y->b && x->b == y->a);
}

/* The bucket that holds this node, or the empty one where it belongs. */
static int *bucket_of(const graph *g, const node *n) {
  const uint64_t parts[] = {n->op, (uint64_t)(n->a < n->b ? n->a : n->b),
                            (uint64_t)(n->a < n->b ? n->b : n->a),
                            (uint64_t)n->c, value_bits(n)};
  uint64_t hash = 0;
  for (int i = 0; i < 5; i++) {
    hash = (hash ^ parts[i]) * UINT64_C(0x9e3779b97f4a7c15);
    hash ^= hash >> 32;
  }
  const uint64_t mask = (uint64_t)g->n_buckets - 1;
  for (hash = (hash * UINT64_C(0x9e3779b97f4a7c15)) >> 32;; hash++) {
    int *bucket = &g->buckets[hash & mask];
    if (*bucket == 0 || same_node(&g->nodes[*bucket], n))
      return bucket;
  }
}

static int share(graph *g, node wanted) {
  if (g->n_buckets < 2 * g->count + 2) {
    for (g->n_buckets = 256; g->n_buckets < 3 * g->count;)
      g->n_buckets *= 2;
    g->buckets = NEW(g->memory, int, g->n_buckets);
    g->indexed = 1;
  }
  for (; g->indexed < g->count; g->indexed++) {
    int *bucket = bucket_of(g, &g->nodes[g->indexed]);
    if (*bucket == 0)
      *bucket = g->indexed;
  }
  const int found = *bucket_of(g, &wanted);
  return found
             ? found
             : append(g, wanted.op, wanted.a, wanted.b, wanted.c, wanted.value);
}

static bool is_number(const graph *g, int id, double value) {
  return g->nodes[id].op == OP_CONSTANT && g->nodes[id].value == value;
}

/* The u of 1 + exp(u), or -1. A steep logistic overflows in that form. */
static int logistic_exponent(const graph *g, int id) {
  const node *sum = &g->nodes[id];
  if (sum->op != OP_ADD)
    return -1;
  const int other = is_number(g, sum->a, 1)   ? sum->b
                    : is_number(g, sum->b, 1) ? sum->a
                                              : 0;
  return g->nodes[other].op == OP_EXP ? g->nodes[other].a : -1;
}

static int simpler_quotient(graph *g, int a, int b) {
  if (a == 0 || is_number(g, b, 1))
    return a;
  const int exponent = logistic_exponent(g, b);
  if (exponent < 0)
    return -1;
  const int negated = graph_apply(g, OP_NEGATE, exponent, 0);
  return graph_apply(g, OP_MULTIPLY, a,
                     graph_apply(g, OP_LOGISTIC, negated, 0));
}

/* An equal node by an algebraic identity, or -1. */
static int simpler(graph *g, const node *n) {
  const int a = n->a, b = n->b;
  switch (n->op) {
  case OP_ADD:
    return a == 0 ? b : b == 0 ? a : -1;
  case OP_SUBTRACT:
    return b == 0 ? a : a == 0 ? graph_apply(g, OP_NEGATE, b, 0) : -1;
  case OP_MULTIPLY:
    if (a == 0 || b == 0)
      return 0;
    return is_number(g, a, 1) ? b : is_number(g, b, 1) ? a : -1;
  case OP_DIVIDE:
    return simpler_quotient(g, a, b);
  case OP_NEGATE:
    return g->nodes[a].op == OP_NEGATE ? g->nodes[a].a : -1;
  case OP_POWER:
    return b == 0 ? graph_leaf(g, OP_CONSTANT, 1) : is_number(g, b, 1) ? a : -1;
  case OP_SELECT:
    if (g->nodes[a].op == OP_CONSTANT && !isnan(g->nodes[a].value))
      return a != 0 ? b : n->c;
    return b == n->c ? b : -1;
  default:
    return -1;
  }
}

int graph_node(graph *g, node wanted) {
  if (wanted.op == OP_CONSTANT && wanted.value == 0)
    return 0;
  if (operations[wanted.op].arity == 0 || wanted.op == OP_SLOT ||
      wanted.op == OP_PAIR)
    return share(g, wanted);
  const node *a = &g->nodes[wanted.a], *b = &g->nodes[wanted.b],
             *c = &g->nodes[wanted.c];
  if (wanted.op == OP_LAG && (a->op == OP_CONSTANT || wanted.b == 0))
    return wanted.a;
  if (a->op == OP_CONSTANT && b->op == OP_CONSTANT && c->op == OP_CONSTANT)
    return graph_leaf(g, OP_CONSTANT,
                      node_value(g, &wanted, a->value, b->value, c->value));
  const int found = simpler(g, &wanted);
  return found >= 0 ? found : share(g, wanted);
}

int graph_apply(graph *g, operation op, int a, int b) {
  return graph_node(g, (node){.op = (unsigned char)op, .a = a, .b = b});
}

int graph_leaf(graph *g, operation op, double value) {
  return graph_node(g, (node){.op = (unsigned char)op, .value = value});
}

level_test state_against_level(const graph *g, int id) {
  const node *n = &g->nodes[id];
  const int state = g->nodes[n->a].op == OP_STATE ? n->a : n->b;
  const int level = n->a + n->b - state;
  const bool matches = n->op == OP_LESS && g->nodes[state].op == OP_STATE &&
                       !graph_varies(g, level);
  return (level_test){matches ? (int)g->nodes[state].value : -1, level};
}

void graph_add_operands(const graph *g, bool *needed) {
  for (int id = g->count - 1; id > 0; id--) {
    const node *n = &g->nodes[id];
    if (needed[id])
      needed[n->a] = needed[n->b] = needed[n->c] = true;
  }
}

bool *graph_needed(const graph *g, const int *roots, int n_roots) {
  bool *needed = NEW(g->memory, bool, g->count);
  mark_nodes(needed, roots, n_roots);
  graph_add_operands(g, needed);
  return needed;
}

int *graph_no_copies(const graph *g) {
  int *copies = NEW(g->memory, int, g->count);
  for (int id = 1; id < g->count; id++)
    copies[id] = -1;
  return copies;
}

bool take_copied_operands(node *n, const int *copies) {
  const node old = *n;
  n->a = copies[old.a];
  n->b = copies[old.b];
  n->c = copies[old.c];
  return n->a != old.a || n->b != old.b || n->c != old.c;
}

int *mapped_nodes(const graph *g, const int *map, const int *ids, int count) {
  int *found = NEW(g->memory, int, count);
  for (int i = 0; i < count; i++)
    found[i] = map[ids[i]];
  return found;
}

void graph_copy(const graph *from, graph *to, const bool *needed, int count,
                int *copies) {
  for (int id = 1; id < count; id++) {
    if (!needed[id] || copies[id] >= 0)
      continue;
    node n = from->nodes[id];
    take_copied_operands(&n, copies);
    copies[id] = graph_node(to, n);
  }
}
