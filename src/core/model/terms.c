#include "terms.h"

#include <math.h>

enum { MOST_CELLS_PER_TERM = 16 };

/* A term on its way down. */
typedef struct {
  term found;
  double width; /* of the places that its parts will take */
  int node, waiting;
  bool is_reciprocal, is_operand, has_ended;
} descent;

typedef struct {
  const graph *g;
  const term_request *wanted;
  double *counts; /* of each node's terms */
  stack_cell *cells;
  int n_cells, cell_capacity;
} expander;

static bool is_opened(const expander *e, int id) {
  const node *n = &e->g->nodes[id];
  if (id > 0 && e->wanted->is_whole[id])
    return false;
  if (n->op != OP_POWER)
    return n->op == OP_CONSTANT || (n->op >= OP_ADD && n->op <= OP_NEGATE);
  const node *exponent = &e->g->nodes[n->b];
  const double size = fabs(exponent->value);
  return exponent->op == OP_CONSTANT && size >= 1 && size <= MAX_OPENED_POWER &&
         size == floor(size);
}

static bool is_bracket(const expander *e, int id) {
  return id > 0 &&
         (e->wanted->is_bracket[id] || e->counts[id] > e->wanted->longest);
}

static double count_terms(const expander *e, int id) {
  const node *n = &e->g->nodes[id];
  if (!is_opened(e, id) || n->op == OP_CONSTANT)
    return 1;
  const double first = is_bracket(e, n->a) ? 1 : e->counts[n->a];
  switch (n->op) {
  case OP_NEGATE:
    return e->counts[n->a];
  case OP_MULTIPLY:
    return first * (is_bracket(e, n->b) ? 1 : e->counts[n->b]);
  case OP_DIVIDE:
    return first;
  case OP_POWER:
    return pow(first, fmax(e->g->nodes[n->b].value, 0));
  default:
    return e->counts[n->a] + e->counts[n->b];
  }
}

static void push(expander *e, int *stack, int id, bool is_reciprocal) {
  if (e->n_cells == e->cell_capacity) {
    e->cell_capacity *= 2;
    e->cells = arena_grow(e->g->memory, e->cells, (size_t)e->n_cells,
                          (size_t)e->cell_capacity, sizeof *e->cells);
  }
  e->cells[e->n_cells] =
      (stack_cell){id, *stack, e->cells[*stack].height + 1, is_reciprocal};
  *stack = e->n_cells++;
}

static void take_next_operand(const expander *e, descent *d) {
  const stack_cell *top = &e->cells[d->waiting];
  d->has_ended = d->waiting == 0;
  d->node = top->node;
  d->is_reciprocal = top->is_reciprocal;
  d->waiting = top->below;
  d->is_operand = true;
}

static void open_product(expander *e, descent *d, const node *n) {
  if (n->op == OP_POWER) {
    const int exponent = (int)e->g->nodes[n->b].value;
    d->is_reciprocal = d->is_reciprocal != (exponent < 0);
    for (int k = 1; k < exponent || k < -exponent; k++)
      push(e, &d->waiting, n->a, d->is_reciprocal);
  } else {
    push(e, &d->waiting, n->b, d->is_reciprocal != (n->op == OP_DIVIDE));
  }
  d->node = n->a;
  d->is_operand = true;
}

static void open_sum(const expander *e, descent *d, descent *second) {
  const int id = d->node;
  const node *n = &e->g->nodes[id];
  if (d->is_operand && (n->depends & ON_STATE))
    d->found.bracket = id;
  d->found.in_bracket = d->found.in_bracket || d->is_operand;
  d->is_operand = false;
  *second = *d;
  d->node = n->a;
  d->width *= e->counts[n->a] / e->counts[id];
  second->node = n->b;
  second->width -= d->width;
  second->found.place += d->width;
  if (n->op == OP_SUBTRACT)
    second->found.weight = -second->found.weight;
}

/* One level down. True if that splits off a `second` term. */
static bool descend(expander *e, descent *d, descent *second) {
  const node *n = &e->g->nodes[d->node];
  const bool is_sum = n->op == OP_ADD || n->op == OP_SUBTRACT;
  if (!is_opened(e, d->node) || (is_sum && d->is_reciprocal) ||
      (d->is_operand && is_bracket(e, d->node))) {
    push(e, &d->found.factors, d->node, d->is_reciprocal);
    take_next_operand(e, d);
  } else if (n->op == OP_CONSTANT) {
    d->found.weight *= d->is_reciprocal ? 1 / n->value : n->value;
    take_next_operand(e, d);
  } else if (n->op == OP_NEGATE) {
    d->found.weight = -d->found.weight;
    d->node = n->a;
  } else if (is_sum) {
    open_sum(e, d, second);
    return true;
  } else {
    open_product(e, d, n);
  }
  return false;
}

/* False if there are more than `capacity` terms, or too many factors. */
static bool descend_all(expander *e, term_table *table, int capacity) {
  descent *live = NEW(e->g->memory, descent, capacity + 1);
  int n_live = e->wanted->n_roots;
  for (int i = 0; i < n_live; i++)
    live[i] = (descent){.found = {.root = i, .weight = 1},
                        .width = 1,
                        .node = e->wanted->roots[i]};
  table->terms = NEW(e->g->memory, term, capacity);
  table->count = 0;
  while (n_live > 0) {
    int n_all = n_live;
    for (int i = 0; i < n_live; i++) {
      n_all += descend(e, &live[i], &live[n_all]);
      if (table->count + n_all > capacity ||
          e->n_cells / MOST_CELLS_PER_TERM > e->wanted->most_terms)
        return false;
    }
    n_live = 0;
    for (int i = 0; i < n_all; i++) {
      if (live[i].has_ended)
        table->terms[table->count++] = live[i].found;
      else
        live[n_live++] = live[i];
    }
  }
  return true;
}

term_table expand_terms(const graph *g, const term_request *wanted) {
  expander e = {.g = g, .wanted = wanted, .cell_capacity = 256};
  e.counts = NEW(g->memory, double, g->count);
  e.cells = NEW(g->memory, stack_cell, e.cell_capacity);
  for (int id = 0; id < g->count; id++)
    e.counts[id] = count_terms(&e, id);
  double capacity = 0;
  for (int i = 0; i < wanted->n_roots; i++)
    capacity += e.counts[wanted->roots[i]];
  /* The counts leave out the sums of x / (y / (u + v)), which are rare. */
  while (capacity <= wanted->most_terms) {
    term_table table;
    e.n_cells = 1;
    if (descend_all(&e, &table, (int)capacity)) {
      table.cells = e.cells;
      return table;
    }
    if (e.n_cells / MOST_CELLS_PER_TERM > wanted->most_terms)
      break;
    capacity *= 2;
  }
  return (term_table){.count = -1};
}
