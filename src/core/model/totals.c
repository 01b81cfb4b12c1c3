#include "totals.h"

#include <math.h>
#include <stddef.h>

#include "derivative.h"

/* Linear sums of states, with a weight for each state. */
typedef struct {
  int count;
  int *nodes;
  double **weights;
} linear_sums;

/* Nodes in the order in which they were first met. */
typedef struct {
  int count;
  int *ids;
  bool *is_met;
} node_queue;

static bool moves(const graph *g, int id) {
  return g->nodes[id].depends & (ON_TIME | ON_STATE);
}

static void meet(const graph *g, node_queue *queue, int id) {
  if (moves(g, id) && !queue->is_met[id]) {
    queue->is_met[id] = true;
    queue->ids[queue->count++] = id;
  }
}

static double *values_of(const graph *g, const int *roots, int count,
                         const point *at) {
  double *values = NEW(g->memory, double, g->count);
  evaluate(g, nodes_for(g, roots, count, NODES_ALL), at, values);
  return values;
}

/* Those through which the states or time enter other than as a polynomial. */
static node_queue awkward_operands(const graph *g, node_list used,
                                   const double *values) {
  node_queue found = {0, NEW(g->memory, int, g->count),
                      NEW(g->memory, bool, g->count)};
  for (int k = 0; k < used.count; k++) {
    const node *n = &g->nodes[used.ids[k]];
    if (n->op == OP_ADD || n->op == OP_SUBTRACT || n->op == OP_MULTIPLY ||
        n->op == OP_NEGATE)
      continue;
    const double second = values[n->b];
    const bool is_whole_power = n->op == OP_POWER && !moves(g, n->b) &&
                                second >= 0 && second == floor(second);
    if (n->op != OP_DIVIDE && !is_whole_power)
      meet(g, &found, n->a);
    if (n->op != OP_SELECT)
      meet(g, &found, n->b);
  }
  return found;
}

/* The weights of each root, or NULL for one that is not a linear sum. A switch
 * has no slope, and is not a sum either. */
static double **weights_of(graph *g, const int *roots, int count, int n_states,
                           const point *at) {
  const sparse_jacobian slopes =
      graph_jacobian(g, roots, count, OP_STATE, n_states);
  const double *values = values_of(g, slopes.nodes, slopes.count, at);
  bool *is_curved = NEW(g->memory, bool, count);
  double **weights = NEW(g->memory, double *, count);
  for (int k = 0; k < slopes.count; k++)
    is_curved[slopes.rows[k]] |= moves(g, slopes.nodes[k]);
  for (int i = 0; i < n_states; i++) {
    for (int k = slopes.column_starts[i]; k < slopes.column_starts[i + 1];
         k++) {
      const int row = slopes.rows[k];
      if (is_curved[row])
        continue;
      if (!weights[row])
        weights[row] = NEW(g->memory, double, n_states);
      weights[row][i] = values[slopes.nodes[k]];
    }
  }
  return weights;
}

/* The sums that the queue's nodes are functions of. */
static linear_sums linear_parts(graph *g, node_queue *queue, int n_states,
                                const point *at) {
  linear_sums sums = {0, NEW(g->memory, int, g->count),
                      NEW(g->memory, double *, g->count)};
  for (int done = 0; done < queue->count && !g->too_large;) {
    const int *ids = queue->ids + done, count = queue->count - done;
    double **weights = weights_of(g, ids, count, n_states, at);
    done = queue->count;
    for (int k = 0; k < count; k++) {
      if (weights[k]) {
        sums.nodes[sums.count] = ids[k];
        sums.weights[sums.count++] = weights[k];
      } else {
        meet(g, queue, g->nodes[ids[k]].a);
        meet(g, queue, g->nodes[ids[k]].b);
        meet(g, queue, g->nodes[ids[k]].c);
      }
    }
  }
  return sums;
}

static double dot(const double *a, const double *b, int n) {
  double sum = 0;
  for (int i = 0; i < n; i++)
    sum += a[i] * b[i];
  return sum;
}

/* How far each state can move: by its share of the least total that has it. */
static double *state_sizes(arena *memory, const linear_sums *sums,
                           const double *initial, int n) {
  double *sizes = NEW(memory, double, n);
  for (int i = 0; i < n; i++)
    sizes[i] = INFINITY;
  for (int k = 0; k < sums->count; k++) {
    double total = 0;
    for (int i = 0; i < n; i++)
      total += fabs(sums->weights[k][i] * initial[i]);
    for (int i = 0; i < n; i++)
      sizes[i] = fmin(sizes[i], total / fabs(sums->weights[k][i]));
  }
  for (int i = 0; i < n; i++)
    if (!(isfinite(sizes[i]) && sizes[i] > 0))
      sizes[i] = fmax(fabs(initial[i]), 1e-3);
  return sizes;
}

/* Orthonormal directions, one after another. */
typedef struct {
  int count, n;
  double *vectors;
} basis;

/* A second pass takes out the rounding of the first. */
static void remove_directions(const basis *b, double *x) {
  for (int k = 0; k < 2 * b->count; k++) {
    const double *unit = b->vectors + (ptrdiff_t)(k % b->count) * b->n;
    const double along = dot(unit, x, b->n);
    for (int i = 0; i < b->n; i++)
      x[i] -= along * unit[i];
  }
}

/* The directions that change a sum, with each state in units of its size. */
static basis changing_directions(arena *memory, const linear_sums *sums,
                                 const double *sizes, int n) {
  basis b = {0, n, NEW(memory, double, ((ptrdiff_t)sums->count * n))};
  for (int k = 0; k < sums->count; k++) {
    double *x = b.vectors + (ptrdiff_t)b.count * n;
    for (int i = 0; i < n; i++)
      x[i] = sums->weights[k][i] * sizes[i];
    const double whole = sqrt(dot(x, x, n));
    remove_directions(&b, x);
    const double rest = sqrt(dot(x, x, n));
    if (rest > 1e-7 * whole) {
      for (int i = 0; i < n; i++)
        x[i] /= rest;
      b.count++;
    }
  }
  return b;
}

static bool are_still(const linear_sums *sums, const int *rates, int count,
                      const double *values) {
  for (int k = 0; k < sums->count; k++) {
    double net = 0, gross = 0;
    for (int i = 0; i < count; i++) {
      net += sums->weights[k][i] * values[rates[i]];
      gross += fabs(sums->weights[k][i] * values[rates[i]]);
    }
    if (!(fabs(net) <= 1e-12 * gross))
      return false;
  }
  return true;
}

/* Whether the sums' rates vanish wherever the sums have their initial values.
 * Those rates are polynomials, so a few scattered points decide it. */
static bool stay_constant(const ode_system *system, const int *rates,
                          const linear_sums *sums, const point *start) {
  static const double reaches[] = {1, 1, 0.3, 0.1, 1e-3, 1e-6};
  const graph *g = system->graph;
  const int n = system->n_states, count = system->n_compartments;
  const double *sizes = state_sizes(g->memory, sums, start->state, n);
  const basis changing = changing_directions(g->memory, sums, sizes, n);
  double *state = NEW(g->memory, double, n);
  for (int j = 0; j < (int)(sizeof reaches / sizeof *reaches); j++) {
    for (int i = 0; i < n; i++)
      state[i] = reaches[j] * sin(pow((double)j * n + i + 1, 2));
    remove_directions(&changing, state);
    for (int i = 0; i < n; i++)
      state[i] = start->state[i] + sizes[i] * state[i];
    const point at = {start->time + sqrt(j + 1), state, start->parameters};
    if (!are_still(sums, rates, count, values_of(g, rates, count, &at)))
      return false;
  }
  return true;
}

held_totals find_held_totals(const ode_system *system, const int *rates,
                             const point *start) {
  graph *g = system->graph;
  const held_totals none = {.count = 0};
  const node_list used = nodes_for(g, rates, system->n_compartments, NODES_ALL);
  double *values = NEW(g->memory, double, g->count);
  evaluate(g, used, start, values);
  node_queue awkward = awkward_operands(g, used, values);
  for (int k = 0; k < awkward.count; k++)
    if (g->nodes[awkward.ids[k]].depends & ON_TIME)
      return none;
  const linear_sums sums = linear_parts(g, &awkward, system->n_states, start);
  if (sums.count == 0 || g->too_large)
    return none;
  const held_totals held = {sums.count, sums.nodes,
                            NEW(g->memory, double, sums.count)};
  for (int k = 0; k < sums.count; k++) {
    for (int i = 0; i < system->n_states; i++)
      if (!isfinite(sums.weights[k][i]))
        return none;
    held.values[k] = values[sums.nodes[k]];
    g->nodes[sums.nodes[k]] =
        (node){.op = OP_CONSTANT, .value = held.values[k]};
  }
  return stay_constant(system, rates, &sums, start) ? held : none;
}
