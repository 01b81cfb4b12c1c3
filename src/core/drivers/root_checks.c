#include "root_checks.h"

#include <math.h>
#include <stddef.h>

/* A root's value must change sign within this share of the time run so far, and
 * no other may. */
static const double CROSSING_SHARE = 1e-7;
/* Within this share of a root's time, the event function may change by only the
 * second share. */
static const double TIE_SHARE = 1e-12, SMALLEST_JUMP = 1e-8;

/* As in min(x, 1) - 1. */
static bool can_match(const graph *g, int id, int other) {
  const node *n = &g->nodes[id];
  return id == other || (n->op == OP_SELECT && (can_match(g, n->b, other) ||
                                                can_match(g, n->c, other)));
}

static bool can_rest(const graph *g, int id) {
  const node *n = &g->nodes[id];
  if (!graph_varies(g, id))
    return id == 0 || n->depends & (ON_TIME | ON_STATE);
  switch (n->op) {
  case OP_SELECT:
    return can_rest(g, n->b) || can_rest(g, n->c);
  case OP_MULTIPLY:
    return can_rest(g, n->a) || can_rest(g, n->b);
  case OP_NEGATE:
    return can_rest(g, n->a);
  case OP_SUBTRACT:
    return can_match(g, n->a, n->b) || can_match(g, n->b, n->a);
  default:
    return false;
  }
}

bool any_can_rest(const graph *g, node_list values) {
  for (int k = 0; k < values.count; k++)
    if (can_rest(g, values.ids[k]))
      return true;
  return false;
}

typedef struct {
  const root_problem *problem;
  node_list all, equalities;
  point root;
  double *moved;
  double *here, *before, *after; /* the values of all nodes */
} examiner;

/* A test for equality is a pair of comparisons, and is the same on both sides
 * of its instant. */
static node_list equality_tests(const graph *g, node_list jumps) {
  node_list less = nodes_for(g, jumps.ids, jumps.count, NODES_ALL);
  const int used = less.count;
  less.count = 0;
  for (int k = 0; k < used; k++)
    if (g->nodes[less.ids[k]].op == OP_LESS)
      less.ids[less.count++] = less.ids[k];
  node_list pairs = {NEW(g->memory, int, less.count), 0};
  for (int k = 0; k < less.count; k++) {
    const node *n = &g->nodes[less.ids[k]];
    bool has_mirror = false;
    for (int j = 0; j < less.count && !has_mirror; j++)
      has_mirror =
          g->nodes[less.ids[j]].a == n->b && g->nodes[less.ids[j]].b == n->a;
    if (has_mirror)
      pairs.ids[pairs.count++] = less.ids[k];
  }
  return pairs;
}

/* Along the solution's tangent. */
static void evaluate_after(const examiner *e, double shift, double *values) {
  const node_list rates = e->problem->rates;
  for (int i = 0; i < rates.count; i++)
    e->moved[i] = e->root.state[i] + e->here[rates.ids[i]] * shift;
  const point at = {e->root.time + shift, e->moved, e->root.parameters};
  evaluate(e->problem->graph, e->all, &at, values);
}

static void evaluate_around(const examiner *e, double shift) {
  evaluate_after(e, -shift, e->before);
  evaluate_after(e, shift, e->after);
}

static int sign(double x) { return (x > 0) - (x < 0); }

static bool is_unclear(const examiner *e, int own) {
  const root_problem *p = e->problem;
  evaluate_around(e, CROSSING_SHARE * (e->root.time - p->times[0]) +
                         p->resolution * fabs(e->root.time));
  for (int k = 0; k < p->roots.count; k++) {
    const double a = e->before[p->roots.ids[k]], b = e->after[p->roots.ids[k]];
    if (!isnan(a) && !isnan(b) && (sign(a) * sign(b) <= 0) != (k == own))
      return true;
  }
  return false;
}

static double total_change(const examiner *e, node_list nodes) {
  double total = 0;
  for (int k = 0; k < nodes.count; k++)
    total += fabs(e->after[nodes.ids[k]] - e->before[nodes.ids[k]]);
  return total;
}

static bool is_tied(const examiner *e) {
  const root_problem *p = e->problem;
  double size = 0;
  for (int i = 0; i < p->rates.count; i++)
    size += fabs(e->root.state[i]);
  for (int k = 0; k < p->jumps.count; k++)
    size += fabs(e->here[p->jumps.ids[k]]);
  evaluate_around(e, TIE_SHARE * fabs(e->root.time));
  return total_change(e, p->jumps) > SMALLEST_JUMP * size ||
         total_change(e, e->equalities) > 0;
}

/* The last that is within `reach` of the time, or -1. */
static int row_near(const root_problem *p, double time, double reach) {
  int low = 0, high = p->n_times;
  while (high - low > 1) {
    const int middle = low + (high - low) / 2;
    if (p->times[middle] <= time + reach)
      low = middle;
    else
      high = middle;
  }
  return fabs(time - p->times[low]) <= reach ? low : -1;
}

static bool is_late(const examiner *e, int id, double row_time, double reach) {
  point at = {row_time, e->root.state, e->root.parameters};
  evaluate(e->problem->graph, e->all, &at, e->after);
  at.time -= 2 * reach;
  evaluate(e->problem->graph, e->all, &at, e->before);
  const double there = e->after[id], before = e->before[id];
  return sign(there) * sign(before) > 0 && there != before;
}

root_finding *examine_roots(const root_problem *problem, int count,
                            const int *roots, const double *times,
                            const double *states) {
  const graph *g = problem->graph;
  examiner e = {.problem = problem,
                .all = {NEW(g->memory, int, g->count), g->count - 1},
                .equalities = equality_tests(g, problem->jumps),
                .moved = NEW(g->memory, double, problem->rates.count),
                .here = NEW(g->memory, double, g->count),
                .before = NEW(g->memory, double, g->count),
                .after = NEW(g->memory, double, g->count)};
  for (int k = 0; k < e.all.count; k++)
    e.all.ids[k] = k + 1;
  root_finding *found = NEW(g->memory, root_finding, count);
  for (int k = 0; k < count; k++) {
    e.root = (point){times[k], states + (ptrdiff_t)k * problem->rates.count,
                     problem->parameters};
    evaluate(g, e.all, &e.root, e.here);
    const double reach = 2 * problem->resolution * fabs(times[k]);
    const int row = row_near(problem, times[k], reach);
    found[k].is_unclear = is_unclear(&e, roots[k]);
    found[k].is_tied = is_tied(&e);
    found[k].row = row;
    found[k].is_late = row >= 0 && is_late(&e, problem->roots.ids[roots[k]],
                                           problem->times[row], reach);
  }
  return found;
}
