/* Fuzzes the plans of factors, and the stiff solves of models with many places.
 */
#include <stdlib.h>

#include "../../src/core/drivers/solver.h"
#include "fuzz.h"

#define INLINE static inline
typedef double number;
INLINE number load(const number *x) { return *x; }
INLINE void store(number *to, number x) { *to = x; }
INLINE number reciprocal(number x) { return 1 / x; }
INLINE number product(number a, const number *b) { return a * *b; }
INLINE number minus_product(number sum, number a, const number *b) {
  return sum - a * *b;
}
#include "../../src/core/base/elimination.h"

enum { MOST_UNKNOWNS = 64, MOST_PLACES = 24 };

/* The input is too short for a large matrix, so it seeds a generator. */
static double next_uniform(uint32_t *seed) {
  *seed = *seed * 1664525U + 1013904223U;
  return (*seed >> 8) / 16777216.0;
}

/* Some unknowns are linked to all others, and the last ones to each other. */
static sparse_pattern next_pattern(arena *memory, uint32_t *seed) {
  const int n = 1 + next_byte() % MOST_UNKNOWNS;
  const int hubs = next_byte() % 3, core = next_byte() % (2 * n);
  const double fullness = next_share() * next_share();
  const sparse_pattern p = {n, NEW(memory, int, n + 1), NEW(memory, int, n *n)};
  int count = 0;
  for (int i = 0; i < n; i++) {
    for (int j = n - 1; j >= 0; j--)
      if (i == j || i < hubs || j < hubs || (i >= core && j >= core) ||
          next_uniform(seed) < fullness)
        p.columns[count++] = j;
    p.starts[i + 1] = count;
  }
  return p;
}

/* The diagonal dominates, so the solve must give back 1, 2, 3 and so on. */
void factorised(arena *memory) {
  uint32_t seed = (uint32_t)next_byte();
  const sparse_pattern p = next_pattern(memory, &seed);
  const factor_limits limits = {20.0 * next_byte(), 500.0 * next_byte()};
  const factor_plan *plan = plan_factors(memory, &p, limits);
  if (!plan)
    return;
  if (entries_of(plan) > limits.entries)
    abort();
  double *factors = NEW(memory, double, entries_of(plan));
  double *open = NEW(memory, double, p.size), *x = NEW(memory, double, p.size);
  for (int row = 0; row < p.size; row++) {
    const int i = plan->unknowns[row];
    for (int e = plan->starts[row]; e < plan->starts[row + 1]; e++)
      open[plan->columns[e]] = 0;
    for (int e = p.starts[i]; e < p.starts[i + 1]; e++) {
      const int j = p.columns[e];
      open[j] = i == j ? p.size : next_uniform(&seed) - 0.5;
      x[i] += open[j] * (j + 1);
    }
    factor_row(plan, row, open, factors);
  }
  substitute(plan, factors, x);
  for (int i = 0; i < p.size; i++)
    if (!(fabs(x[i] - (i + 1)) < 1e-11))
      abort();
}

static int scaled_node(graph *g, double factor, int id) {
  return graph_apply(g, OP_MULTIPLY, graph_leaf(g, OP_CONSTANT, factor), id);
}

/* Flows between random places. Some are fast, and some follow shared sums. */
static const int *next_rates(graph *g, int n) {
  uint32_t seed = (uint32_t)next_byte();
  int *rates = NEW(g->memory, int, n), sums[2] = {0};
  for (int i = 0; i < n; i++)
    sums[0] = graph_apply(g, OP_ADD, sums[0], graph_leaf(g, OP_STATE, i));
  sums[1] = graph_apply(g, OP_MULTIPLY, sums[0], graph_leaf(g, OP_STATE, 0));
  for (int flows = next_byte(); flows >= 0; flows--) {
    const int from = (int)(n * next_uniform(&seed)),
              to = (int)(n * next_uniform(&seed));
    int flow = scaled_node(g, pow(10, 8 * next_uniform(&seed) - 2),
                           graph_leaf(g, OP_STATE, from));
    if (next_uniform(&seed) < 0.3)
      flow = graph_apply(g, OP_MULTIPLY, flow, sums[flows % 2]);
    rates[from] = graph_apply(g, OP_SUBTRACT, rates[from], flow);
    rates[to] = graph_apply(g, OP_ADD, rates[to], flow);
  }
  return rates;
}

/* By the complete factors, by iteration, or by both. The total cannot change.
 */
void solved_in_places(arena *memory) {
  const int n = 2 + next_byte() % MOST_PLACES;
  graph *g = graph_new(memory, NODES);
  const ode_system model = {.graph = g,
                            .n_states = n,
                            .block_size = n,
                            .n_compartments = n,
                            .rates = next_rates(g, n)};
  static const double times[] = {0, 100};
  const request wanted = {
      .goal = {.end = 100, .rtol = 1e-6, .max_steps = 60, .hand_over = true},
      .rows = {times, 2, new_columns(memory, n, 2)}};
  solver *s = solver_new(tape_build(&model, order_for(wanted.goal.rtol)),
                         kernel_for(KERNEL_BASELINE, false), &wanted);
  solver_allow_implicit(s);
  newton_matrix *m = s->implicit->work.matrix;
  const int way = next_byte() % 3;
  if (way > 0) {
    allow_iteration(m);
    m->allowance = next_byte();
  }
  if (way > 1)
    m->complete.plan = NULL;
  instance *x = &s->runs->model;
  double total = 0;
  for (int i = 0; i < n; i++)
    total += x->state[i] = next_byte() % 4 ? next_share() : 0;
  run_begin(s->runs, 0);
  for (int round = 0; round < 100 && is_running(x); round++)
    solver_round(s);
  for (int i = 0; i < n; i++)
    total -= x->state[i];
  if (!(fabs(total) < 1e-4))
    abort();
}
