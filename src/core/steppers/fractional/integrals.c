#include "integrals.h"

#include <math.h>

state_integrals integrals_new(const fractional_plan *plan, double span) {
  const ode_system *system = plan->schedule->system;
  arena *memory = system->graph->memory;
  const int n = system->block_size, all = system->n_states;
  return (state_integrals){.plan = plan,
                           .n = n,
                           .n_states = all,
                           .span = span,
                           .past = memory_new(memory, &plan->basis, all),
                           .kernels = NEW(memory, const caputo_kernel *, n),
                           .slopes = NEW(memory, const caputo_kernel *, n),
                           .kernel_room = NEW(memory, caputo_kernel, n),
                           .slope_room =
                               NEW(memory, caputo_kernel, all > n ? n : 0),
                           .order_slopes = NEW(memory, double, all),
                           .bases = NEW(memory, double, all),
                           .scales = NEW(memory, double, n),
                           .absorbed = NEW(memory, point_values, all)};
}

/* Runs of a sweep, and states, often share their order. */
static const caputo_kernel *kernel_of(const state_integrals *all, int state,
                                      double order) {
  for (int i = 0; i < state; i++)
    if (all->kernels[i]->order == order)
      return all->kernels[i];
  caputo_kernel *own = &all->kernel_room[state];
  if (own->order != order)
    kernel_fill(own, &all->plan->basis, order, all->span);
  return own;
}

/* After the state's kernel is set. */
static const caputo_kernel *slope_of(const state_integrals *all, int state) {
  const caputo_kernel *kernel = all->kernels[state];
  caputo_kernel *slope = &all->slope_room[kernel - all->kernel_room];
  if (slope->order != kernel->order)
    kernel_fill_slope(slope, &all->plan->basis, kernel->order, all->span);
  return slope;
}

void integrals_begin(state_integrals *all, instance *x) {
  const fractional_plan *plan = all->plan;
  const point at = instance_point(x);
  evaluate(x->system->graph, plan->order_nodes, &at, x->values);
  memory_clear(all->past);
  for (int i = 0; i < all->n_states; i++) {
    const int own = i % all->n;
    const double order = x->values[plan->orders[own]];
    if (!(order > 0 && order <= 1)) {
      instance_end(x, STATUS_BAD_ORDER, own, plan->orders[own]);
      return;
    }
    all->bases[i] = x->state[i];
    all->order_slopes[i] = i == own ? 0 : x->values[plan->orders[i]];
    if (i == own)
      all->kernels[own] = kernel_of(all, own, order);
    else if (all->order_slopes[i] != 0)
      all->slopes[own] = slope_of(all, own);
  }
}

void integrals_recall(state_integrals *all, stride next, point_values *values,
                      double *sizes) {
  all->log_length = log(next.length * all->span);
  for (int i = 0; i < all->n; i++)
    all->scales[i] = pow(next.length * all->span, all->kernels[i]->order);
  memory_prepare(all->past, next);
  for (int i = 0; i < all->n_states; i++) {
    const int own = i % all->n;
    for (int j = 0; j < POINTS; j++)
      values[i].at[j] = all->bases[i];
    sizes[i] = fabs(all->bases[i]);
    if (all->kernels[own]->order < 1)
      sizes[i] += memory_recall(all->past, i, all->kernels[own], 1, &values[i]);
    if (all->order_slopes[i] != 0)
      sizes[i] += memory_recall(all->past, own, all->slopes[own],
                                all->order_slopes[i], &values[i]);
  }
}

static void add_integral(const caputo_kernel *k, double factor,
                         const point_values *rate, point_values *value) {
  for (int j = 0; j < POINTS; j++)
    value->at[j] += factor * stage_product(&k->local[j], rate);
}

void integrals_add_local(const state_integrals *all, const point_values *rates,
                         point_values *values) {
  for (int i = 0; i < all->n_states; i++) {
    const int own = i % all->n;
    const double moved = all->order_slopes[i] * all->scales[own];
    add_integral(all->kernels[own], all->scales[own], &rates[i], &values[i]);
    if (moved == 0)
      continue;
    add_integral(all->slopes[own], moved, &rates[own], &values[i]);
    add_integral(all->kernels[own], moved * all->log_length, &rates[own],
                 &values[i]);
  }
}

void integrals_absorb(state_integrals *all, stride tried, double share,
                      const point_values *rates) {
  const stride taken =
      share == 1 ? tried : (stride){share * tried.length, OFF_LEVEL};
  for (int i = 0; i < all->n_states; i++) {
    const int own = i % all->n;
    all->absorbed[i] = legendre_of_part(&all->plan->basis, &rates[i], share);
    all->bases[i] +=
        all->kernels[own]->constant * taken.length * all->absorbed[i].at[0];
    if (all->order_slopes[i] != 0)
      all->bases[i] += all->order_slopes[i] * all->slopes[own]->constant *
                       taken.length * all->absorbed[own].at[0];
  }
  memory_absorb(all->past, taken, all->absorbed);
}

void integrals_kick(state_integrals *all, int state, double jump) {
  const double impulse = jump / all->span;
  all->bases[state] += all->kernels[state % all->n]->constant * impulse;
  memory_kick(all->past, state, impulse);
}
