#include "funnel.h"

#include <math.h>

funnel funnel_new(arena *memory, const funnel_plan *plan,
                  const variables_plan *entries) {
  return (funnel){.plan = plan,
                  .variables = entries,
                  .roots = NEW(memory, double, plan->n_axes),
                  .gaps = NEW(memory, double, plan->n_axes),
                  .bends = NEW(memory, double, plan->n_axes),
                  .bend_slopes = NEW(memory, double, plan->n_bent)};
}

static const double *row_for(const funnel *f, const double *rows, int axis) {
  return rows + (ptrdiff_t)axis * f->variables->size;
}

static void add_row(const funnel *f, const double *row, double times,
                    double *to) {
  for (int i = 0; i < f->variables->size; i++)
    to[i] += times * row[i];
}

static double product(const funnel *f, const double *row, const double *x) {
  double sum = 0;
  for (int i = 0; i < f->variables->size; i++)
    sum += row[i] * x[i];
  return sum;
}

/* The prior's share of an axis's precision, which is also the derivative of the
 * log of its root by log s. */
static double prior_share(const funnel *f, int axis) {
  return 1 - f->roots[axis] * f->roots[axis] * (1 - f->plan->shares[axis]);
}

/* This is a shear, so it adds nothing to the Jacobian. */
static void follow_bends(funnel *f, double *at) {
  const funnel_plan *plan = f->plan;
  for (int k = 0; k < plan->n_axes; k++)
    f->bends[k] = 0;
  for (int j = 0; j < plan->n_bent; j++) {
    const int i = plan->bent[j];
    const double lower = f->variables->lower[i], upper = f->variables->upper[i];
    const bounded from = between_bounds(lower, upper, plan->origin[i]);
    const bounded to = between_bounds(lower, upper, at[i]);
    const double excess =
        (to.value - from.value) / from.slope - (at[i] - plan->origin[i]);
    f->bend_slopes[j] = to.slope / from.slope - 1;
    for (int k = 0; k < plan->n_axes; k++)
      f->bends[k] += row_for(f, plan->axes, k)[i] * excess;
  }
  for (int k = 0; k < plan->n_axes; k++)
    add_row(f, row_for(f, plan->lifts, k), -prior_share(f, k) * f->bends[k],
            at);
}

/* Gives the derivative by log s. */
static double reverse_bends(const funnel *f, double *gradient) {
  const funnel_plan *plan = f->plan;
  double by_log_scale = 0;
  for (int k = 0; k < plan->n_axes; k++) {
    const double share = prior_share(f, k);
    const double pull =
        share * product(f, row_for(f, plan->lifts, k), gradient);
    by_log_scale += 2 * (1 - share) * pull * f->bends[k];
    for (int j = 0; j < plan->n_bent; j++)
      gradient[plan->bent[j]] -=
          pull * row_for(f, plan->axes, k)[plan->bent[j]] * f->bend_slopes[j];
  }
  return by_log_scale;
}

static double log_scale(funnel *f, const double *at) {
  const funnel_plan *plan = f->plan;
  const int i = plan->scale;
  const bounded scale =
      between_bounds(f->variables->lower[i], f->variables->upper[i], at[i]);
  f->log_slope =
      plan->power * scale.slope / (plan->is_logged ? scale.value : 1);
  return plan->power *
         ((plan->is_logged ? log(scale.value) : scale.value) - plan->level);
}

double funnel_stretch(funnel *f, double *at) {
  const funnel_plan *plan = f->plan;
  const double precision = exp(-2 * log_scale(f, at));
  double log_jacobian = 0;
  for (int k = 0; k < plan->n_axes; k++) {
    const double *axis = row_for(f, plan->axes, k);
    double gap = 0;
    for (int i = 0; i < f->variables->size; i++)
      gap += axis[i] * (at[i] - plan->origin[i]);
    f->gaps[k] = gap;
  }
  for (int k = 0; k < plan->n_axes; k++) {
    const double q = 1 / (1 - plan->shares[k] + plan->shares[k] * precision);
    const double root = f->roots[k] = sqrt(q);
    add_row(f, row_for(f, plan->moves, k),
            plan->means[k] * (q - 1) + f->gaps[k] * (root - 1), at);
    log_jacobian += log(root);
  }
  if (plan->n_bent > 0)
    follow_bends(f, at);
  return log_jacobian;
}

/* The axes are dual to the moves, so adding one changes no later product. */
void funnel_gradient(const funnel *f, double *gradient) {
  const funnel_plan *plan = f->plan;
  double by_log_scale = plan->n_bent > 0 ? reverse_bends(f, gradient) : 0;
  for (int k = 0; k < plan->n_axes; k++) {
    const double root = f->roots[k];
    const double along = product(f, row_for(f, plan->moves, k), gradient);
    add_row(f, row_for(f, plan->axes, k), along * (root - 1), gradient);
    by_log_scale +=
        prior_share(f, k) *
        (1 + along * root * (2 * root * plan->means[k] + f->gaps[k]));
  }
  gradient[plan->scale] += by_log_scale * f->log_slope;
}
