#include "evaluate.h"

#include <math.h>

#include "powers.h"

node_list nodes_for(const graph *g, const int *roots, int n_roots,
                    node_filter filter) {
  const bool *needed = graph_needed(g, roots, n_roots);
  node_list list = {NEW(g->memory, int, g->count), 0};
  for (int id = 1; id < g->count; id++)
    if (needed[id] && (filter == NODES_ALL || g->nodes[id].depends & VARIES))
      list.ids[list.count++] = id;
  return list;
}

static double slot_value(double slot, const point *at) {
  return isnan(slot) ? slot : at->parameters[(int)slot];
}

/* For the exponential of NaN, which 0^0 comes to. */
static double power_of_zero(const graph *g, const node *n,
                            const double *values) {
  const power_parts p = power_parts_of(g, n);
  return p.is_power && values[p.base] == 0 ? pow(0, values[p.exponent]) : NAN;
}

void evaluate(const graph *g, node_list list, const point *at, double *values) {
  const node *nodes = g->nodes;
  for (int i = 0; i < list.count; i++) {
    const int id = list.ids[i];
    const node *n = &nodes[id];
    const double a = values[n->a], b = values[n->b];
    /* The commonest operations skip the call. */
    if (n->op == OP_MULTIPLY)
      values[id] = a * b;
    else if (n->op == OP_SUBTRACT)
      values[id] = a - b;
    else if (n->op == OP_ADD)
      values[id] = a + b;
    else if (n->op == OP_STATE)
      values[id] = at->state[(int)n->value];
    else if (n->op == OP_PARAMETER || n->op == OP_PAST)
      values[id] = at->parameters[(int)n->value];
    else if (n->op == OP_TIME)
      values[id] = at->time;
    else if (n->op == OP_CONSTANT)
      values[id] = n->value;
    else if (n->op == OP_SLOT)
      values[id] = slot_value(node_value(g, n, a, 0, 0), at);
    else if (n->op == OP_EXP && isnan(a))
      values[id] = power_of_zero(g, n, values);
    else
      values[id] = node_value(g, n, a, b, values[n->c]);
  }
}

void evaluate_clamped(const graph *g, node_list list, const point *at,
                      double *values) {
  for (int *id = list.ids; id < list.ids + list.count; id++) {
    const power_parts p = power_parts_of(g, &g->nodes[*id]);
    evaluate(g, (node_list){id, 1}, at, values);
    if (p.is_power && isnan(values[*id]) && values[p.base] < 0)
      values[*id] = pow(0, values[p.exponent]);
  }
}

static double magnitude(const node *n, double value, const double *values,
                        const double *magnitudes) {
  const double a = magnitudes[n->a], b = magnitudes[n->b];
  const double size = fabs(value);
  const operation_rule *rule = &operations[n->op];
  if (n->op == OP_EXP && !isfinite(a)) /* a power of 0 */
    return size;
  if (is_smooth_function(n->op))
    return size + a * fabs(formula_value(rule->gain ? rule->gain : rule->slope,
                                         values[n->a], value));
  switch (n->op) {
  case OP_ADD:
  case OP_SUBTRACT:
  case OP_NEGATE:
    return a + b;
  case OP_MULTIPLY:
    return a * fabs(values[n->b]) + b * fabs(values[n->a]);
  case OP_DIVIDE:
    return (a + b * size) / fabs(values[n->b]);
  case OP_POWER:
    return size == 0 ? 0 : size * (1 + a * fabs(values[n->b] / values[n->a]));
  case OP_SELECT:
    return values[n->a] != 0 ? b : magnitudes[n->c];
  default:
    return size;
  }
}

void evaluate_magnitudes(const graph *g, node_list list, const double *values,
                         double *magnitudes) {
  for (int i = 0; i < list.count; i++) {
    const int id = list.ids[i];
    const node *n = &g->nodes[id];
    magnitudes[id] = n->depends & VARIES
                         ? magnitude(n, values[id], values, magnitudes)
                         : fabs(values[id]);
  }
}

int first_not_finite(const graph *g, int id, const double *values) {
  for (;;) {
    const node *n = &g->nodes[id];
    const int second = n->op == OP_SELECT && values[n->a] == 0 ? n->c : n->b;
    if (!isfinite(values[n->a]))
      id = n->a;
    else if (!isfinite(values[second]))
      id = second;
    else
      return id;
  }
}
