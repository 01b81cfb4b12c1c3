#include "funnel.h"

#include <math.h>

funnel funnel_new(arena *memory, const funnel_plan *plan,
                  const variables_plan *variables) {
  return (funnel){.plan = plan,
                  .variables = variables,
                  .roots = NEW(memory, double, plan->n_axes),
                  .gaps = NEW(memory, double, plan->n_axes)};
}

static const double *row_for(const funnel *f, const double *rows, int axis) {
  return rows + (ptrdiff_t)axis * f->variables->size;
}

static void add_row(const funnel *f, const double *row, double times,
                    double *to) {
  for (int i = 0; i < f->variables->size; i++)
    to[i] += times * row[i];
}

static double log_scale(funnel *f, const double *point) {
  const funnel_plan *plan = f->plan;
  const int i = plan->scale;
  const bounded scale =
      between_bounds(f->variables->lower[i], f->variables->upper[i], point[i]);
  f->log_slope =
      plan->power * scale.slope / (plan->is_logged ? scale.value : 1);
  return plan->power *
         ((plan->is_logged ? log(scale.value) : scale.value) - plan->level);
}

double funnel_stretch(funnel *f, double *point) {
  const funnel_plan *plan = f->plan;
  const double precision = exp(-2 * log_scale(f, point));
  double log_jacobian = 0;
  for (int k = 0; k < plan->n_axes; k++) {
    const double *axis = row_for(f, plan->axes, k);
    double gap = 0;
    for (int i = 0; i < f->variables->size; i++)
      gap += axis[i] * (point[i] - plan->origin[i]);
    f->gaps[k] = gap;
  }
  for (int k = 0; k < plan->n_axes; k++) {
    const double q = 1 / (1 - plan->shares[k] + plan->shares[k] * precision);
    const double root = f->roots[k] = sqrt(q);
    add_row(f, row_for(f, plan->moves, k),
            plan->means[k] * (q - 1) + f->gaps[k] * (root - 1), point);
    log_jacobian += log(root);
  }
  return log_jacobian;
}

/* The axes are dual to the moves, so adding one changes no later product. */
void funnel_gradient(const funnel *f, double *gradient) {
  const funnel_plan *plan = f->plan;
  double by_log_scale = 0;
  for (int k = 0; k < plan->n_axes; k++) {
    const double *move = row_for(f, plan->moves, k);
    const double root = f->roots[k], q = root * root;
    double along = 0;
    for (int i = 0; i < f->variables->size; i++)
      along += move[i] * gradient[i];
    add_row(f, row_for(f, plan->axes, k), along * (root - 1), gradient);
    const double log_root_slope = 1 - q * (1 - plan->shares[k]);
    by_log_scale += log_root_slope *
                    (1 + along * (2 * q * plan->means[k] + root * f->gaps[k]));
  }
  gradient[plan->scale] += by_log_scale * f->log_slope;
}
