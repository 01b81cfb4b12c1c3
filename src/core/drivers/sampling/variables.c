#include "variables.h"

#include <math.h>
#include <string.h>

#include "../../base/dense.h"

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

variables variables_new(arena *memory, const variables_plan *plan) {
  const size_t n = (size_t)plan->n_joint;
  return (variables){.plan = plan,
                     .prior =
                         prior_new(&plan->prior, plan->slopes, SLOPE_SET_COUNT),
                     .mapped = NEW(memory, bounded, plan->size),
                     .adjoints = NEW(memory, double, plan->prior.graph->count),
                     .factors = NEW(memory, double, (n * n)),
                     .column = NEW(memory, double, n),
                     .pivots = NEW(memory, int, n)};
}

/* The log of the determinant's size. Its derivative by a cell is the opposite
 * cell of the inverse, which is added to that node's adjoint. */
static double joint_log_jacobian(const variables *v) {
  const derivative_cells *cells = &v->plan->slopes[JOINT_SLOPES];
  const int n = v->plan->n_joint;
  memset(v->factors, 0, (size_t)n * (size_t)n * sizeof(double));
  for (int k = 0; k < cells->count; k++)
    v->factors[(ptrdiff_t)cells->columns[k] * n + cells->rows[k]] =
        v->prior.values[cells->nodes[k]];
  if (!dense_factor(v->factors, n, v->pivots))
    return -INFINITY;
  for (int k = 0; k < cells->count; k++) {
    if (k == 0 || cells->columns[k] != cells->columns[k - 1]) {
      memset(v->column, 0, (size_t)n * sizeof(double));
      v->column[cells->columns[k]] = 1;
      dense_solve(v->factors, n, v->pivots, v->column);
    }
    v->adjoints[cells->nodes[k]] += v->column[cells->rows[k]];
  }
  double total = 0;
  for (int i = 0; i < n; i++)
    total += log(fabs(v->factors[(ptrdiff_t)i * (n + 1)]));
  return total;
}

double point_log_prior(const variables *v, const double *at, double *quantities,
                       double *gradient) {
  const variables_plan *plan = v->plan;
  const derivative_cells *lone = &plan->slopes[LONE_SLOPES];
  double total = 0;
  for (int i = 0; i < plan->size; i++) {
    v->mapped[i] = between_bounds(plan->lower[i], plan->upper[i], at[i]);
    quantities[i] = v->mapped[i].value;
    gradient[i] = 0;
    total += log(fabs(v->mapped[i].slope));
  }
  total += log_prior(&v->prior, quantities);
  v->adjoints[plan->prior.density] = 1;
  for (int i = 0; i < lone->count; i++) {
    const double slope = v->prior.values[lone->nodes[i]];
    total += log(fabs(slope));
    v->adjoints[lone->nodes[i]] += 1 / slope;
  }
  total += joint_log_jacobian(v);
  reverse_nodes(plan->prior.graph, v->prior.nodes, v->prior.values, v->adjoints,
                &(leaf_adjoints){.parameters = gradient});
  return total;
}

void gradient_by_point(const variables *v, double *gradient) {
  for (int i = 0; i < v->plan->size; i++)
    gradient[i] = gradient[i] * v->mapped[i].slope + v->mapped[i].bend;
}
