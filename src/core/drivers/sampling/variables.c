#include "variables.h"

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

double entry_for(double lower, double upper, double quantity) {
  if (isinf(lower))
    return isinf(upper) ? quantity : log(upper - quantity);
  return log((quantity - lower) / (isinf(upper) ? 1 : upper - quantity));
}

variables variables_new(arena *memory, const variables_plan *plan) {
  return (variables){.plan = plan,
                     .prior = prior_new(&plan->prior, &plan->slopes, 1),
                     .mapped = NEW(memory, bounded, plan->size),
                     .jacobian = jacobian_new(memory, &plan->slopes),
                     .adjoints = NEW(memory, double, plan->prior.graph->count)};
}

double point_log_prior(const variables *v, const double *at, double *quantities,
                       double *gradient) {
  const variables_plan *plan = v->plan;
  double total = 0;
  for (int i = 0; i < plan->size; i++) {
    v->mapped[i] = between_bounds(plan->lower[i], plan->upper[i], at[i]);
    quantities[i] = v->mapped[i].value;
    gradient[i] = 0;
    total += log(fabs(v->mapped[i].slope));
  }
  total += log_prior(&v->prior, quantities);
  v->adjoints[plan->prior.density] = 1;
  add_log_jacobian(&v->jacobian, v->prior.values, &total, v->adjoints);
  reverse_nodes(plan->prior.graph, v->prior.nodes, v->prior.values, v->adjoints,
                &(leaf_adjoints){.parameters = gradient});
  return total;
}

void gradient_by_point(const variables *v, double *gradient) {
  for (int i = 0; i < v->plan->size; i++)
    gradient[i] = gradient[i] * v->mapped[i].slope + v->mapped[i].bend;
}
