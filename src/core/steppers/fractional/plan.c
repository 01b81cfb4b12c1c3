#include "plan.h"

static const int *orders_and_slopes(const ode_system *system,
                                    const int *given) {
  graph *g = system->graph;
  const int n = system->block_size, own = system->n_compartments;
  int *orders = NEW(g->memory, int, system->n_states);
  int count = 1;
  for (int i = 0; i < own; i++)
    count = given[i] >= count ? given[i] + 1 : count;
  for (int i = 0; i < n; i++)
    orders[i] = i < own ? given[i] : graph_leaf(g, OP_CONSTANT, 1);
  const bool *needed = graph_needed(g, given, own);
  for (int d = 0; d < system->n_directions; d++) {
    int *tangents = arena_grow(g->memory, system->tangents[d], (size_t)count,
                               (size_t)count, sizeof(int));
    graph_tangents(g, needed, count, tangents);
    for (int i = 0; i < own; i++)
      orders[(d + 1) * n + i] = tangents[given[i]];
  }
  return orders;
}

static node_list unscheduled(const schedule *plan, node_list nodes) {
  node_list rest = {nodes.ids, 0};
  for (int i = 0; i < nodes.count; i++)
    if (nodes.ids[i] >= plan->n_nodes || !plan->needed[nodes.ids[i]])
      rest.ids[rest.count++] = nodes.ids[i];
  return rest;
}

static node_list shapers_of(const schedule *plan) {
  const graph *g = plan->system->graph;
  node_list found = {NEW(g->memory, int, plan->varying.count), 0};
  for (int i = 0; i < plan->varying.count; i++) {
    const node *n = &g->nodes[plan->varying.ids[i]];
    if (operations[n->op].shape != SHAPE_NONE && n->depends & ON_TIME)
      found.ids[found.count++] = plan->varying.ids[i];
  }
  return found;
}

const fractional_plan *fractional_plan_new(const ode_system *system,
                                           const int *orders) {
  graph *g = system->graph;
  const int n = system->block_size;
  if (n > MAX_FRACTIONAL_STATES || g->too_large || g->has_lags ||
      system->rules.n_rules > 0)
    return NULL;
  /* Filippov's solution is for ordinary derivatives. */
  ode_system *own = NEW(g->memory, ode_system, 1);
  *own = *system;
  own->may_slide = false;
  fractional_plan *plan = NEW(g->memory, fractional_plan, 1);
  plan->basis = stage_basis_new();
  plan->orders = orders_and_slopes(system, orders);
  plan->schedule = schedule_new(own);
  plan->jacobian =
      graph_jacobian(g, plan->schedule->system->rates, n, OP_STATE, n);
  if (g->too_large)
    return NULL;
  plan->order_nodes = nodes_for(g, plan->orders, system->n_states, NODES_ALL);
  plan->jacobian_nodes =
      unscheduled(plan->schedule, nodes_for(g, plan->jacobian.nodes,
                                            plan->jacobian.count, NODES_ALL));
  plan->shapers = shapers_of(plan->schedule);
  if (n > MAX_WHOLE_STATES) {
    plan->matrices = matrix_plans_new(g->memory, &plan->jacobian, n);
    if (!plan->matrices.complete)
      return NULL;
  }
  plan->program = stage_program_new(
      plan->schedule, &plan->jacobian, plan->jacobian_nodes,
      plan->matrices.local ? plan->matrices.is_between : NULL);
  return plan;
}
