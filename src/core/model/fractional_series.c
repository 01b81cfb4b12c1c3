#include "fractional_series.h"

#include <math.h>

#include "../base/polynomial.h"
#include "derivative.h"

/* Multiplications, which take about a second; and doubles. */
static const double MAX_SERIES_WORK = 1e9, MAX_SERIES_CELLS = 2e7;

enum { MAX_WHOLE_POWER = 100, UNSEEN = -1 };

/* A function's derivatives by its two operands, as nodes. */
typedef struct {
  int by_a, by_b;
} partials;

struct fractional_series {
  const ode_system *system;
  double order;
  int degree;
  double *values;         /* by node, at the start */
  partials *slopes;       /* by node */
  double *states, *nodes; /* `degree` + 1 coefficients for each */
};

static double *row_of(const fractional_series *s, double *rows, int index) {
  return rows + (size_t)index * (size_t)(s->degree + 1);
}

/* A whole power is not divided by its base, which may be 0. */
static partials power_partials(graph *g, int id, const double *values) {
  const node n = g->nodes[id];
  const double p = values[n.b];
  const bool steady = !graph_varies(g, n.b);
  if (steady && p == 0)
    return (partials){0, 0};
  const int lower =
      steady && p == floor(p) && p > 0 && p <= MAX_WHOLE_POWER
          ? graph_apply(g, OP_POWER, n.a, graph_leaf(g, OP_CONSTANT, p - 1))
          : graph_apply(g, OP_DIVIDE, id, n.a);
  const int by_a = graph_apply(g, OP_MULTIPLY, n.b, lower);
  if (steady)
    return (partials){by_a, 0};
  return (partials){
      by_a, graph_apply(g, OP_MULTIPLY, id, graph_apply(g, OP_LOG, n.a, 0))};
}

/* The rates, their functions' slopes, and those slopes' own. */
static node_list close_under_slopes(fractional_series *s, const point *at) {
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

/* The sum of a[j] * b[k - j] from j = `first`, each times j if `weighted`. */
static double convolved(const double *a, const double *b, int first, int k,
                        bool weighted) {
  double sum = 0;
  for (int j = first; j <= k; j++)
    if (a[j] != 0)
      sum += (weighted ? j : 1) * a[j] * b[k - j];
  return sum;
}

/* For a varying node, and k above 0. */
static double next_coefficient(const fractional_series *s, int id, int k) {
  const node *n = &s->system->graph->nodes[id];
  const double *a = row_of(s, s->nodes, n->a), *b = row_of(s, s->nodes, n->b);
  const partials by = s->slopes[id];
  if (by.by_a != UNSEEN)
    return (convolved(a, row_of(s, s->nodes, by.by_a), 1, k, true) +
            convolved(b, row_of(s, s->nodes, by.by_b), 1, k, true)) /
           k;
  switch (n->op) {
  case OP_STATE:
    return row_of(s, s->states, (int)n->value)[k];
  case OP_ADD:
    return a[k] + b[k];
  case OP_SUBTRACT:
    return a[k] - b[k];
  case OP_NEGATE:
    return -a[k];
  case OP_MULTIPLY:
    return convolved(a, b, 0, k, false);
  case OP_DIVIDE:
    return (a[k] - convolved(b, row_of(s, s->nodes, id), 1, k, false)) / b[0];
  case OP_SELECT:
    return a[0] != 0 ? b[k] : row_of(s, s->nodes, n->c)[k];
  default:
    return NAN;
  }
}

static double gamma_ratio(double above, double below) {
  return below < 170 ? tgamma(above) / tgamma(below)
                     : exp(lgamma(above) - lgamma(below));
}

static void integrate_rates(const fractional_series *s, int k) {
  const double power = k * s->order + 1;
  const double factor = gamma_ratio(power, power + s->order);
  for (int i = 0; i < s->system->n_states; i++)
    row_of(s, s->states, i)[k + 1] =
        row_of(s, s->nodes, s->system->rates[i])[k] *
        (is_accumulator(s->system, i) ? 1 / power : factor);
}

const fractional_series *fractional_series_new(const ode_system *system,
                                               const point *at, double order,
                                               int degree) {
  graph *g = system->graph;
  fractional_series *s = NEW(g->memory, fractional_series, 1);
  *s = (fractional_series){.system = system, .order = order, .degree = degree};
  const node_list list = close_under_slopes(s, at);
  const double cells = (double)(g->count + system->n_states) * (degree + 1);
  if (g->too_large || cells > MAX_SERIES_CELLS ||
      cells * degree / 2 > MAX_SERIES_WORK)
    return NULL;
  s->states = NEW(g->memory, double, system->n_states *(degree + 1));
  s->nodes = NEW(g->memory, double, g->count *(degree + 1));
  for (int i = 0; i < list.count; i++)
    *row_of(s, s->nodes, list.ids[i]) = s->values[list.ids[i]];
  for (int i = 0; i < system->n_states; i++)
    *row_of(s, s->states, i) = at->state[i];
  for (int k = 0; k < degree; k++) {
    for (int i = 0; k > 0 && i < list.count; i++)
      if (graph_varies(g, list.ids[i]))
        row_of(s, s->nodes, list.ids[i])[k] =
            next_coefficient(s, list.ids[i], k);
    integrate_rates(s, k);
  }
  return s;
}

const double *fractional_coefficients(const fractional_series *s, int state) {
  return row_of(s, s->states, state);
}

double fractional_series_value(const fractional_series *s, int state,
                               double elapsed) {
  const double *c = fractional_coefficients(s, state);
  const double x = pow(elapsed, s->order);
  return c[0] + (is_accumulator(s->system, state) ? elapsed : x) *
                    strided_value(c + 1, 1, s->degree - 1, x);
}
