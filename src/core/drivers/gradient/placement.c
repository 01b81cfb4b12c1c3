#include "placement.h"

#include <string.h>

placer placer_new(arena *memory, const placement *where) {
  const initial_rules *rules = &where->rules;
  if (rules->count == 0)
    return (placer){.where = where};
  return (placer){
      where, nodes_for(rules->graph, rules->nodes, rules->count, NODES_ALL),
      NEW(memory, double, rules->graph->count),
      NEW(memory, double, rules->graph->count)};
}

void place_estimates(const placer *p, const double *estimates, instance *x) {
  const placement *where = p->where;
  const initial_rules *rules = &where->rules;
  for (int i = 0; i < where->n_parameters; i++)
    x->parameters[i] = where->parameters[i];
  memcpy(x->state, where->initial, (size_t)where->n_states * sizeof(double));
  for (int i = 0; i < where->count; i++) {
    if (where->slots[i] == NO_SLOT)
      x->state[where->states[i]] = estimates[i];
    else
      x->parameters[where->slots[i]] = estimates[i];
  }
  if (rules->count == 0)
    return;
  const point at = instance_point(x);
  evaluate(rules->graph, p->rule_nodes, &at, p->values);
  for (int i = 0; i < rules->count; i++)
    x->state[rules->states[i]] = p->values[rules->nodes[i]];
}

void gather_gradient(const placer *p, leaf_adjoints *by, double *gradient) {
  const placement *where = p->where;
  const initial_rules *rules = &where->rules;
  for (int i = 0; i < rules->count; i++) {
    p->adjoints[rules->nodes[i]] += by->state[rules->states[i]];
    by->state[rules->states[i]] = 0;
  }
  reverse_nodes(rules->graph, p->rule_nodes, p->values, p->adjoints, by);
  for (int i = 0; i < where->count; i++) {
    double *entry = where->slots[i] == NO_SLOT
                        ? &by->state[where->states[i]]
                        : &by->parameters[where->slots[i]];
    gradient[i] = *entry;
    *entry = 0;
  }
  memset(by->state, 0, (size_t)where->n_states * sizeof(double));
}
