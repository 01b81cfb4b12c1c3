#include "schedule.h"

#include "lags.h"
#include "sliding.h"

static void mark_tangents(const ode_system *system, bool *needed, int id) {
  for (int d = 0; d < system->n_directions; d++)
    needed[system->tangents[d][id]] = true;
}

/* What steps follow, and what moves each switch and delay in each direction. */
static bool *needed_nodes(const ode_system *system) {
  const graph *g = system->graph;
  const delay_table *delays = &system->delays;
  bool *needed = NEW(g->memory, bool, g->count);
  mark_nodes(needed, system->rates, system->n_states);
  mark_nodes(needed, &system->probe, 1);
  mark_nodes(needed, system->outputs, count_followed_outputs(system));
  mark_nodes(needed, system->rules.conditions, system->rules.n_triggers);
  mark_nodes(needed, delays->lengths, delays->n_delays);
  for (int k = 0; k < system->slides.count; k++)
    mark_nodes(needed, system->slides.sites[k].nodes, SLIDE_NODE_COUNT);
  graph_add_operands(g, needed);
  if (system->n_directions == 0)
    return needed;
  for (int id = 1; id < g->count; id++) {
    if (needed[id] && graph_is_switch(g, id)) {
      mark_tangents(system, needed, g->nodes[id].a);
      mark_tangents(system, needed, g->nodes[id].b);
    }
  }
  for (int i = 0; i < delays->n_delays; i++)
    mark_tangents(system, needed, delays->lengths[i]);
  graph_add_operands(g, needed);
  return needed;
}

static node_list nodes_of_changes(const ode_system *system) {
  const event_rules *rules = &system->rules;
  const int each = system->n_directions > 0 ? system->n_directions + 2 : 1;
  int *roots = NEW(system->graph->memory, int, rules->n_changes *each);
  int count = 0;
  for (int i = 0; i < rules->n_changes; i++) {
    roots[count++] = rules->values[i];
    for (int d = 0; d < system->n_directions; d++)
      roots[count++] = system->tangents[d][rules->values[i]];
    if (system->n_directions > 0)
      roots[count++] = rules->paces[i];
  }
  return nodes_for(system->graph, roots, count, NODES_ALL);
}

static void list_nodes(schedule *plan) {
  const graph *g = plan->system->graph;
  plan->all.ids = UNSET(g->memory, int, g->count);
  plan->steady.ids = UNSET(g->memory, int, g->count);
  plan->varying.ids = UNSET(g->memory, int, g->count);
  for (int id = 1; id < g->count; id++) {
    if (!plan->needed[id])
      continue;
    node_list *kind = graph_varies(g, id) ? &plan->varying : &plan->steady;
    kind->ids[kind->count++] = plan->all.ids[plan->all.count++] = id;
  }
  if (plan->system->n_outputs > 0)
    plan->outputs =
        nodes_for(g, plan->system->outputs, plan->system->n_outputs, NODES_ALL);
  if (plan->system->rules.n_changes > 0)
    plan->changes = nodes_of_changes(plan->system);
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
  plan->watched = NEW(g->memory, int, 2 * count + 1 + plan->system->n_outputs);
  for (int i = 0; plan->n_switches < count; i++) {
    const int id = plan->steady.ids[i];
    if (!graph_is_switch(g, id))
      continue;
    const int left = watch(plan, g->nodes[id].a);
    const int right = watch(plan, g->nodes[id].b);
    plan->switches[plan->n_switches++] = (switch_site){id, left, right};
  }
}

static void list_modal_nodes(schedule *plan) {
  const graph *g = plan->system->graph;
  const event_rules *rules = &plan->system->rules;
  bool *guards = NEW(g->memory, bool, g->count);
  for (int i = 0; i < plan->n_switches; i++)
    guards[plan->switches[i].node] = true;
  mark_nodes(guards, rules->conditions, rules->n_triggers);
  graph_add_operands(g, guards);
  const size_t most = (size_t)plan->all.count;
  plan->guards.ids = UNSET(g->memory, int, most);
  plan->modal.ids = UNSET(g->memory, int, most);
  for (int i = 0; i < plan->all.count; i++) {
    const int id = plan->all.ids[i];
    if (graph_varies(g, id) ? guards[id] : g->nodes[id].depends)
      plan->modal.ids[plan->modal.count++] = id;
    if (graph_varies(g, id) && guards[id])
      plan->guards.ids[plan->guards.count++] = id;
  }
}

static const ode_system *ready_to_run(const ode_system *system) {
  if (!system->may_slide && !system->graph->has_lags)
    return system;
  ode_system *ready = NEW(system->graph->memory, ode_system, 1);
  *ready = system_with_sliding(system);
  *ready = system_with_past(ready);
  return ready;
}

schedule *schedule_new(const ode_system *given) {
  const ode_system *system = ready_to_run(given);
  schedule *plan = NEW(system->graph->memory, schedule, 1);
  plan->system = system;
  plan->n_nodes = system->graph->count;
  plan->needed = needed_nodes(system);
  list_nodes(plan);
  list_switches(plan);
  if (plan->n_switches > 0)
    list_modal_nodes(plan);
  plan->probe = watch(plan, system->probe);
  plan->followed =
      NEW(system->graph->memory, int, count_followed_outputs(system));
  for (int i = 0; i < count_followed_outputs(system); i++)
    plan->followed[i] = watch(plan, system->outputs[i]);
  return plan;
}
