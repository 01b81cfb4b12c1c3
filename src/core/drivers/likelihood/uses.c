#include "uses.h"

node_uses node_uses_new(const ode_system *system, int n_columns) {
  bool *is_set = NEW(system->graph->memory, bool, system->n_parameters);
  for (int i = 0; i < system->rules.n_changes; i++)
    if (system->rules.changes[i].is_slot)
      is_set[system->rules.changes[i].index] = true;
  return (node_uses){.graph = system->graph,
                     .n_compartments = system->n_compartments,
                     .first_column = system->n_states - n_columns,
                     .end_column = system->n_states,
                     .is_set = is_set};
}

static int bits_of_state(const node_uses *known, int state) {
  if (state < known->n_compartments)
    return USES_CHANGING;
  const bool is_column =
      state >= known->first_column && state < known->end_column;
  return is_column ? USES_COLUMN : USES_TOTAL;
}

static int bits_of(const node_uses *known, const node *n) {
  switch (n->op) {
  case OP_CONSTANT:
    return 0;
  case OP_TIME:
    return USES_CHANGING;
  case OP_DELAYED:
    return known->bits[n->a] |
           (known->bits[n->a] & USES_TOTAL ? 0 : USES_CHANGING);
  case OP_STATE:
    return bits_of_state(known, (int)n->value);
  case OP_PARAMETER:
    return known->is_set[(int)n->value] ? USES_CHANGING : 0;
  default:
    return known->bits[n->a] | known->bits[n->b] | known->bits[n->c];
  }
}

bool uses(node_uses *known, int id, int bits) {
  const graph *g = known->graph;
  for (; known->count <= id; known->count++) {
    known->bits = with_room_for_one(g->memory, known->bits, known->count, 1);
    known->bits[known->count] =
        (unsigned char)bits_of(known, &g->nodes[known->count]);
  }
  return known->bits[id] & bits;
}
