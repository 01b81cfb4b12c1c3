#include "prior.h"

#include <math.h>

bounded between_bounds(double lower, double upper, double x) {
  if (isinf(lower) && isinf(upper))
    return (bounded){x, 1, 0};
  if (isinf(upper))
    return (bounded){lower + exp(x), exp(x), 1};
  if (isinf(lower))
    return (bounded){upper - exp(x), -exp(x), 1};
  const double width = upper - lower;
  const double below = 1 / (1 + exp(-x)), above = 1 / (1 + exp(x));
  return (bounded){x < 0 ? lower + width * below : upper - width * above,
                   width * below * above, above - below};
}

prior prior_new(arena *memory, const prior_plan *plan) {
  const size_t count = (size_t)plan->n_stretches;
  int *roots =
      arena_grow(memory, plan->stretches, count, count + 1, sizeof(int));
  roots[count] = plan->density;
  return (prior){
      plan, nodes_for(plan->graph, roots, plan->n_stretches + 1, NODES_ALL),
      NEW(memory, double, plan->graph->count),
      NEW(memory, double, plan->graph->count),
      NEW(memory, bounded, plan->size)};
}

double log_prior(const prior *p, const double *at, double *quantities,
                 double *gradient) {
  const prior_plan *plan = p->plan;
  double total = 0;
  for (int i = 0; i < plan->size; i++) {
    p->mapped[i] = between_bounds(plan->lower[i], plan->upper[i], at[i]);
    quantities[i] = p->mapped[i].value;
    gradient[i] = 0;
    total += log(fabs(p->mapped[i].slope));
  }
  evaluate(plan->graph, p->nodes, &(point){.parameters = quantities},
           p->values);
  total += p->values[plan->density];
  p->adjoints[plan->density] = 1;
  for (int i = 0; i < plan->n_stretches; i++) {
    const double slope = p->values[plan->stretches[i]];
    total += log(fabs(slope));
    p->adjoints[plan->stretches[i]] += 1 / slope;
  }
  reverse_nodes(plan->graph, p->nodes, p->values, p->adjoints,
                &(leaf_adjoints){.parameters = gradient});
  return total;
}

void gradient_by_point(const prior *p, double *gradient) {
  for (int i = 0; i < p->plan->size; i++)
    gradient[i] = gradient[i] * p->mapped[i].slope + p->mapped[i].bend;
}
