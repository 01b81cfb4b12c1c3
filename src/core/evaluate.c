#include "evaluate.h"

#include <math.h>

node_list nodes_for(const graph *g, const int *roots, int n_roots,
                    node_filter filter) {
  const bool *needed = graph_needed(g, roots, n_roots);
  node_list list = {NEW(g->memory, int, g->count), 0};
  for (int id = 1; id < g->count; id++)
    if (needed[id] && (filter == NODES_ALL || g->nodes[id].depends & VARIES))
      list.ids[list.count++] = id;
  return list;
}

static double interval(const double *table, double x) {
  if (isnan(x))
    return x;
  int low = 0, high = (int)table[0];
  while (low < high) {
    const int middle = low + (high - low) / 2;
    if (table[middle + 1] <= x)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

static double lookup(const double *table, double index) {
  return index >= 1 && index < table[0] + 1 ? table[(int)index] : NAN;
}

double operation_value(const graph *g, const node *n, double a, double b,
                       double c) {
  switch (n->op) {
  case OP_ADD:
    return a + b;
  case OP_SUBTRACT:
    return a - b;
  case OP_MULTIPLY:
    return a * b;
  case OP_DIVIDE:
    return a / b;
  case OP_NEGATE:
    return -a;
  case OP_POWER:
    return b == 2 ? a * a : b == 0.5 ? sqrt(a) : pow(a, b);
  case OP_EXP:
    return exp(a);
  case OP_LOG:
    return log(a);
  case OP_SIN:
    return sin(a);
  case OP_COS:
    return cos(a);
  case OP_TANH:
    return tanh(a);
  case OP_LOGISTIC:
    return 1 / (1 + exp(-a));
  case OP_LESS:
    return isunordered(a, b) ? NAN : (double)(a < b);
  case OP_EQUAL:
    return isunordered(a, b) ? NAN : (double)(a == b);
  case OP_FLOOR:
    return floor(a);
  case OP_INTERVAL:
    return interval(g->tables + (int)n->value, a);
  case OP_LOOKUP:
    return lookup(g->tables + (int)n->value, a);
  case OP_SELECT:
    return isnan(a) ? a : a != 0 ? b : c;
  default:
    return n->value;
  }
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
    else if (n->op == OP_PARAMETER)
      values[id] = at->parameters[(int)n->value];
    else if (n->op == OP_TIME)
      values[id] = at->time;
    else
      values[id] = operation_value(g, n, a, b, values[n->c]);
  }
}

void evaluate_clamped(const graph *g, node_list list, const point *at,
                      double *values) {
  for (int *id = list.ids; id < list.ids + list.count; id++) {
    const node *n = &g->nodes[*id];
    evaluate(g, (node_list){id, 1}, at, values);
    if (n->op == OP_POWER && isnan(values[*id]) && values[n->a] < 0)
      values[*id] = pow(0, values[n->b]);
  }
}

static double magnitude(const node *n, double size, const double *values,
                        const double *magnitudes) {
  const double a = magnitudes[n->a], b = magnitudes[n->b];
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
  case OP_LOG:
    return size + a / values[n->a];
  case OP_EXP:
  case OP_LOGISTIC:
    return size * (1 + a);
  case OP_SIN:
  case OP_COS:
  case OP_TANH:
    return size + a;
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
    const double size = fabs(values[id]);
    magnitudes[id] =
        n->depends & VARIES ? magnitude(n, size, values, magnitudes) : size;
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
