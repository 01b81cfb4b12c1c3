#include "schedule.h"

/* The rates, the probe, and what moves each switch in each direction. */
static bool *needed_nodes(const ode_system *system) {
  const graph *g = system->graph;
  const size_t n = (size_t)system->n_states;
  int *roots = arena_grow(g->memory, system->rates, n, n + 1, sizeof(int));
  roots[n] = system->probe;
  bool *needed = graph_needed(g, roots, system->n_states + 1);
  if (system->n_directions == 0)
    return needed;
  const bool *own = graph_needed(g, system->rates, system->block_size);
  for (int id = 1; id < g->count; id++) {
    if (!own[id] || !graph_is_switch(g, id))
      continue;
    for (int d = 0; d < system->n_directions; d++)
      needed[system->tangents[d][g->nodes[id].a]] =
          needed[system->tangents[d][g->nodes[id].b]] = true;
  }
  graph_add_operands(g, needed);
  return needed;
}

static void list_nodes(schedule *plan) {
  const graph *g = plan->system->graph;
  plan->all.ids = NEW(g->memory, int, g->count);
  plan->steady.ids = NEW(g->memory, int, g->count);
  plan->varying.ids = NEW(g->memory, int, g->count);
  for (int id = 1; id < g->count; id++) {
    if (!plan->needed[id])
      continue;
    node_list *kind = graph_varies(g, id) ? &plan->varying : &plan->steady;
    kind->ids[kind->count++] = plan->all.ids[plan->all.count++] = id;
  }
  if (plan->system->n_outputs > 0)
    plan->outputs =
        nodes_for(g, plan->system->outputs, plan->system->n_outputs, NODES_ALL);
}

static int watch(schedule *plan, int id) {
  if (!graph_varies(plan->system->graph, id))
    return NOT_WATCHED;
  plan->watched[plan->n_watched] = id;
  return plan->n_watched++;
}

static void list_switches(schedule *plan) {
  const graph *g = plan->system->graph;
  int count = 0;
  for (int i = 0; i < plan->steady.count; i++)
    count += graph_is_switch(g, plan->steady.ids[i]);
  plan->switches = NEW(g->memory, switch_site, count);
  plan->watched = NEW(g->memory, int, 2 * count + 1);
  for (int i = 0; plan->n_switches < count; i++) {
    const int id = plan->steady.ids[i];
    if (!graph_is_switch(g, id))
      continue;
    const int left = watch(plan, g->nodes[id].a);
    const int right = watch(plan, g->nodes[id].b);
    plan->switches[plan->n_switches++] = (switch_site){id, left, right};
  }
}

schedule *schedule_new(const ode_system *system) {
  schedule *plan = NEW(system->graph->memory, schedule, 1);
  plan->system = system;
  plan->n_nodes = system->graph->count;
  plan->needed = needed_nodes(system);
  list_nodes(plan);
  list_switches(plan);
  plan->probe = watch(plan, system->probe);
  return plan;
}
