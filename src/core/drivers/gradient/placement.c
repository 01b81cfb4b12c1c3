#include "placement.h"

#include <string.h>

placer placer_new(arena *memory, const placement *where) {
  const initial_rules *rules = &where->rules;
  if (rules->count == 0)
    return (placer){.where = where};
  return (placer){
      where,
      nodes_for(rules->graph, rules->nodes, rules->count, NODES_ALL),
      NEW(memory, double, rules->graph->count),
      NEW(memory, double, rules->graph->count),
      NEW(memory, double, where->n_states),
      NEW(memory, double, where->n_parameters),
      NEW(memory, double, where->count)};
}

void place_estimates(const placer *p, const double *estimates,
                     double *parameters, double *state) {
  const placement *where = p->where;
  const initial_rules *rules = &where->rules;
  for (int i = 0; i < where->n_parameters; i++)
    parameters[i] = where->parameters[i];
  memcpy(state, where->initial, (size_t)where->n_states * sizeof(double));
  for (int i = 0; i < where->count; i++) {
    if (where->slots[i] == NO_SLOT)
      state[where->states[i]] = estimates[i];
    else
      parameters[where->slots[i]] = estimates[i];
  }
  if (rules->count == 0)
    return;
  const point at = {0, state, parameters};
  evaluate(rules->graph, p->rule_nodes, &at, p->values);
  for (int i = 0; i < rules->count; i++)
    state[rules->states[i]] = p->values[rules->nodes[i]];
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

void initial_slopes(const placer *p, double *slopes) {
  const placement *where = p->where;
  const ptrdiff_t n = where->n_states;
  memset(slopes, 0, (size_t)n * (size_t)where->count * sizeof(double));
  for (int d = 0; d < where->count; d++)
    if (where->states[d] != NO_STATE)
      slopes[d * n + where->states[d]] = 1;
  for (int i = 0; i < where->rules.count; i++) {
    const int state = where->rules.states[i];
    p->by_state[state] = 1;
    gather_gradient(p, &(leaf_adjoints){0, p->by_state, p->by_parameter},
                    p->by_estimate);
    for (int d = 0; d < where->count; d++)
      slopes[d * n + state] = p->by_estimate[d];
  }
}
