#include "prior.h"

prior prior_new(const prior_plan *plan, const derivative_cells *sets,
                int n_sets) {
  const graph *g = plan->graph;
  if (!g)
    return (prior){.plan = plan};
  size_t count = 1;
  for (int k = 0; k < n_sets; k++)
    count += (size_t)sets[k].count;
  int *roots = NEW(g->memory, int, count), n_roots = 0;
  roots[n_roots++] = plan->density;
  for (int k = 0; k < n_sets; k++)
    for (int i = 0; i < sets[k].count; i++)
      roots[n_roots++] = sets[k].nodes[i];
  return (prior){plan, nodes_for(g, roots, n_roots, NODES_ALL),
                 NEW(g->memory, double, g->count)};
}

double log_prior(const prior *p, const double *quantities) {
  if (!p->plan->graph)
    return 0;
  evaluate(p->plan->graph, p->nodes, &(point){.parameters = quantities},
           p->values);
  return p->values[p->plan->density];
}
