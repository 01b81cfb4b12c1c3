#include "resting.h"

#include "../../base/random.h"

/* Every flow jumps a random number of times, modulo 2^64. A sum of states that
 * this leaves as it was is conserved by each flow, but for a chance of about
 * 2^-64. That takes one pass, however long the sums are. */
static const uint64_t *shifts_of_states(const ode_system *system,
                                        const flow_list *flows) {
  uint64_t *shifts = NEW(system->graph->memory, uint64_t, system->n_states);
  random_stream stream = random_stream_new(0, 0);
  for (int j = 0; j < flows->n_flows; j++) {
    const uint64_t jumps = random_bits(&stream);
    if (flows->from[j] != OUTSIDE)
      shifts[flows->from[j]] -= jumps;
    if (flows->to[j] != OUTSIDE)
      shifts[flows->to[j]] += jumps;
  }
  return shifts;
}

const bool *resting_nodes(const ode_system *system, const flow_list *flows) {
  const graph *g = system->graph;
  const uint64_t *by_state = shifts_of_states(system, flows);
  uint64_t *shifts = NEW(g->memory, uint64_t, g->count);
  /* Whether it is made of states alone, by addition and subtraction. */
  bool *is_count = NEW(g->memory, bool, g->count);
  bool *rests = NEW(g->memory, bool, g->count);
  rests[0] = is_count[0] = true;
  for (int id = 1; id < g->count; id++) {
    const node *n = &g->nodes[id];
    if (n->op == OP_STATE) {
      is_count[id] = n->value < system->n_compartments;
      shifts[id] = by_state[(int)n->value];
    } else if (n->op == OP_ADD || n->op == OP_SUBTRACT) {
      is_count[id] = is_count[n->a] && is_count[n->b];
      shifts[id] = n->op == OP_ADD ? shifts[n->a] + shifts[n->b]
                                   : shifts[n->a] - shifts[n->b];
    }
    rests[id] = is_count[id] ? shifts[id] == 0
                             : n->op != OP_STATE && !(n->depends & ON_TIME) &&
                                   rests[n->a] && rests[n->b] && rests[n->c];
  }
  return rests;
}
