#include "fractional_series.h"

#include <math.h>

#include "derivative.h"

/* Sums held at once. */
static const double MAX_SERIES_CELLS = 1e7;

enum { MAX_WHOLE_POWER = 100, UNSEEN = -1 };

/* A function's derivatives by its two operands, as nodes. */
typedef struct {
  int by_a, by_b;
} partials;

typedef struct {
  const ode_system *system;
  sum_builder builder;
  int n_terms;
  double *values;   /* by node, at the start */
  partials *slopes; /* by node */
  power_sum *nodes; /* `n_terms` for each */
} workspace;

static power_sum *row_of(const workspace *s, int id) {
  return s->nodes + (size_t)id * (size_t)s->n_terms;
}

static bool is_whole_power(double p) {
  return p == floor(p) && p >= 0 && p <= MAX_WHOLE_POWER;
}

/* A whole power is not divided by its base, which may be 0. */
static partials power_partials(graph *g, int id, const double *values) {
  const node n = g->nodes[id];
  const double p = values[n.b];
  const bool steady = !graph_varies(g, n.b);
  if (steady && p == 0)
    return (partials){0, 0};
  const int lower =
      steady && is_whole_power(p)
          ? graph_apply(g, OP_POWER, n.a, graph_leaf(g, OP_CONSTANT, p - 1))
          : graph_apply(g, OP_DIVIDE, id, n.a);
  const int by_a = graph_apply(g, OP_MULTIPLY, n.b, lower);
  if (steady)
    return (partials){by_a, 0};
  return (partials){
      by_a, graph_apply(g, OP_MULTIPLY, id, graph_apply(g, OP_LOG, n.a, 0))};
}

/* The rates, their functions' slopes, and those slopes' own. */
static node_list close_under_slopes(workspace *s, const point *at) {
  graph *g = s->system->graph;
  const int *roots = s->system->rates;
  int n_roots = s->system->n_states, known = 0;
  for (;;) {
    const node_list list = nodes_for(g, roots, n_roots, NODES_ALL);
    s->values = NEW(g->memory, double, g->count);
    evaluate(g, list, at, s->values);
    s->slopes = arena_grow(g->memory, s->slopes, (size_t)known,
                           (size_t)g->count, sizeof(partials));
    for (; known < g->count; known++)
      s->slopes[known] = (partials){UNSEEN, 0};
    int *more =
        arena_grow(g->memory, roots, (size_t)n_roots,
                   (size_t)n_roots + 2 * (size_t)list.count, sizeof(int));
    const int before = n_roots;
    for (int i = 0; i < list.count; i++) {
      const int id = list.ids[i], op = g->nodes[id].op;
      if (!graph_varies(g, id) || s->slopes[id].by_a != UNSEEN ||
          !(op == OP_POWER || is_smooth_function(op)))
        continue;
      s->slopes[id] = op == OP_POWER ? power_partials(g, id, s->values)
                                     : (partials){graph_slope(g, id), 0};
      more[n_roots++] = s->slopes[id].by_a;
      more[n_roots++] = s->slopes[id].by_b;
    }
    if (n_roots == before || g->too_large)
      return list;
    roots = more;
  }
}

static power_sum constant_sum(workspace *s, double value) {
  builder_add_constant(&s->builder, value);
  return builder_take(&s->builder);
}

/* Adds `factor` times the sum of a[j] * b[k - j] from j = `first`. */
static void add_convolved(workspace *s, const power_sum *a, const power_sum *b,
                          int first, int k, double factor) {
  for (int j = first; j <= k; j++)
    builder_add_product(&s->builder, a[j], b[k - j], factor);
}

/* What one operand gives to term k of a function, by the chain rule. */
static void add_chained(workspace *s, const power_sum *operand, int slope,
                        int k) {
  for (int j = 1; j <= k; j++)
    builder_add_product(&s->builder, operand[j], row_of(s, slope)[k - j],
                        (double)j / k);
}

/* Adds term k of a node that is linear in its varying operands. False for any
 * other node. */
static bool add_linear(workspace *s, const node *n, const power_sum *states,
                       int k) {
  sum_builder *sum = &s->builder;
  switch (n->op) {
  case OP_STATE:
    builder_add(sum, states[(int)n->value], 1);
    return true;
  case OP_ADD:
  case OP_SUBTRACT:
    builder_add(sum, row_of(s, n->a)[k], 1);
    builder_add(sum, row_of(s, n->b)[k], n->op == OP_ADD ? 1 : -1);
    return true;
  case OP_NEGATE:
    builder_add(sum, row_of(s, n->a)[k], -1);
    return true;
  case OP_SELECT:
    builder_add(sum, row_of(s, s->values[n->a] != 0 ? n->b : n->c)[k], 1);
    return true;
  default:
    return false;
  }
}

/* For a varying node, and k above 0. `states` holds their term k. */
static power_sum next_term(workspace *s, int id, const power_sum *states,
                           int k) {
  const node *n = &s->system->graph->nodes[id];
  const power_sum *a = row_of(s, n->a), *b = row_of(s, n->b);
  const partials by = s->slopes[id];
  if (by.by_a != UNSEEN) {
    add_chained(s, a, by.by_a, k);
    add_chained(s, b, by.by_b, k);
  } else if (n->op == OP_MULTIPLY) {
    add_convolved(s, a, b, 0, k, 1);
  } else if (n->op == OP_DIVIDE) {
    builder_add(&s->builder, a[k], 1 / s->values[n->b]);
    add_convolved(s, b, row_of(s, id), 1, k, -1 / s->values[n->b]);
  } else if (!add_linear(s, n, states, k)) {
    builder_add_constant(&s->builder, NAN);
  }
  return builder_take(&s->builder);
}

static power_sum *step_of(const fractional_series *found, power_sum *parts,
                          int k) {
  return parts + (size_t)k * (size_t)found->n_states;
}

/* Step 0 of the states, and every node at the start. */
static fractional_series begin_series(workspace *s, node_list list,
                                      const point *at, int n, int last) {
  const graph *g = s->system->graph;
  const size_t cells = (size_t)n * (size_t)(last + 1);
  fractional_series found = {.n_states = n};
  if (g->too_large ||
      (double)g->count * s->n_terms + (double)cells > MAX_SERIES_CELLS) {
    found.outcome = outcome_at(STATUS_TOO_LARGE, at->time);
    return found;
  }
  found.outcome = outcome_at(STATUS_DONE, at->time);
  found.n_steps = 1;
  found.steps = NEW(g->memory, power_sum, cells);
  found.rates = NEW(g->memory, power_sum, cells);
  s->nodes = NEW(g->memory, power_sum, g->count * s->n_terms);
  *row_of(s, 0) = constant_sum(s, 0);
  for (int i = 0; i < list.count; i++)
    *row_of(s, list.ids[i]) = constant_sum(s, s->values[list.ids[i]]);
  for (int i = 0; i < n; i++)
    found.steps[i] = constant_sum(s, at->state[i]);
  return found;
}

/* Counts the step that was just written, unless it ends the series. */
static void accept_step(const workspace *s, fractional_series *found) {
  const power_sum *step = step_of(found, found->steps, found->n_steps);
  const double time = found->outcome.time;
  for (int i = found->n_states - 1; i >= 0; i--)
    for (int j = 0; j < step[i].count; j++)
      if (!isfinite(step[i].terms[j].coefficient))
        found->outcome = (outcome){STATUS_NO_SERIES, time, i, NO_NODE};
  if (s->builder.too_large)
    found->outcome = outcome_at(STATUS_TOO_LARGE, time);
  found->n_steps += found->outcome.status == STATUS_DONE;
}

fractional_series fractional_terms(const ode_system *system, const point *at,
                                   const double *orders, int last) {
  const graph *g = system->graph;
  workspace s = {system, {.memory = g->memory}, last + 1, NULL, NULL, NULL};
  const node_list list = close_under_slopes(&s, at);
  fractional_series found = begin_series(&s, list, at, system->n_states, last);
  for (int k = 0; k < last && found.outcome.status == STATUS_DONE; k++) {
    for (int i = 0; k > 0 && i < list.count; i++)
      if (graph_varies(g, list.ids[i]))
        row_of(&s, list.ids[i])[k] =
            next_term(&s, list.ids[i], step_of(&found, found.steps, k), k);
    for (int i = 0; i < found.n_states; i++) {
      const power_sum rate = row_of(&s, system->rates[i])[k];
      builder_add_integral(&s.builder, rate, orders[i]);
      /* A term that is 0 is still listed. */
      const power_term zero = {(k + 1) * ticks_of(orders[i]), 0};
      builder_add(&s.builder, (power_sum){rate.count == 0, &zero}, 1);
      step_of(&found, found.rates, k + 1)[i] = rate;
      step_of(&found, found.steps, k + 1)[i] = builder_take(&s.builder);
    }
    accept_step(&s, &found);
  }
  return found;
}

/* Adds a varying node's whole value. False if it is no polynomial. */
static bool add_polynomial(workspace *s, int id, const power_sum *states) {
  const graph *g = s->system->graph;
  const node *n = &g->nodes[id];
  const power_sum a = *row_of(s, n->a);
  const bool is_steady = !graph_varies(g, n->b);
  if (n->op == OP_MULTIPLY) {
    builder_add_product(&s->builder, a, *row_of(s, n->b), 1);
  } else if (n->op == OP_DIVIDE && is_steady) {
    builder_add(&s->builder, a, 1 / s->values[n->b]);
  } else if (n->op == OP_POWER && is_steady &&
             is_whole_power(s->values[n->b])) {
    builder_add_constant(&s->builder, 1);
    for (int i = 0; i < (int)s->values[n->b]; i++)
      builder_add_product(&s->builder, a, builder_take(&s->builder), 1);
  } else {
    return add_linear(s, n, states, 0);
  }
  return true;
}

fractional_series fractional_iterates(const ode_system *system, const point *at,
                                      const double *orders, int last) {
  const graph *g = system->graph;
  const int n = system->n_compartments;
  const node_list list = nodes_for(g, system->rates, n, NODES_ALL);
  workspace s = {system, {.memory = g->memory},
                 1,      NEW(g->memory, double, g->count),
                 NULL,   NULL};
  evaluate(g, list, at, s.values);
  fractional_series found = begin_series(&s, list, at, n, last);
  for (int k = 0; k < last && found.outcome.status == STATUS_DONE; k++) {
    for (const int *id = list.ids; id < list.ids + list.count; id++) {
      if (!graph_varies(g, *id))
        continue;
      if (!add_polynomial(&s, *id, step_of(&found, found.steps, k))) {
        found.obstacle = *id;
        return found;
      }
      *row_of(&s, *id) = builder_take(&s.builder);
    }
    for (int i = 0; i < n; i++) {
      builder_add_constant(&s.builder, at->state[i]);
      builder_add_integral(&s.builder, *row_of(&s, system->rates[i]),
                           orders[i]);
      step_of(&found, found.steps, k + 1)[i] = builder_take(&s.builder);
    }
    accept_step(&s, &found);
  }
  return found;
}

const power_sum *weighted_totals(arena *memory, const fractional_series *s,
                                 const power_sum *parts,
                                 const double *weights) {
  sum_builder builder = {.memory = memory};
  power_sum *totals = NEW(memory, power_sum, s->n_states);
  for (int i = 0; i < s->n_states; i++) {
    for (int k = 0; k < s->n_steps; k++)
      builder_add(&builder, parts[k * s->n_states + i], weights[k]);
    totals[i] = builder_take(&builder);
  }
  return builder.too_large ? NULL : totals;
}
