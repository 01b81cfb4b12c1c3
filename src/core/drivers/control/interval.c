#include "interval.h"

#include <math.h>

control_step step_within(const engine *e, const interval *span,
                         const double *knot, const double *decision,
                         double from, double to) {
  const bool is_ramp = span->kind == INTERVAL_RAMP;
  return (control_step){.time = span->time + from * span->length,
                        .length = (to - from) * span->length,
                        .share = is_ramp ? from : span->kind == INTERVAL_JUMP,
                        .share_gain = is_ramp ? to - from : 0,
                        .left = knot + e->n,
                        .right = decision,
                        .is_implicit = span->is_implicit};
}

static void begin_at(engine *e, const double *knot, depth wanted) {
  copy_numbers(e->state, knot, e->n);
  e->cost = 0;
  if (wanted != WITH_TANGENTS)
    return;
  clear_numbers(e->tangents, e->n * e->width);
  for (int i = 0; i < e->n; i++)
    matrix_row(e->tangents, i, e->width)[i] = 1;
}

static void fire(engine *e, const smooth_map *map, const control_step *step,
                 depth wanted) {
  place_site(e, step, 0, wanted, &e->event);
  evaluate_site(e, map, &e->event, wanted);
  for (int i = 0; i < e->n; i++)
    e->state[i] = root_value(e, map, i);
  if (wanted == WITH_TANGENTS)
    push_tangents(map, &e->event, e->n, e->width, e->tangents);
  e->mode_time = NAN;
}

static bool check_caps(engine *e, const control_step *step, int check,
                       depth wanted) {
  const int count = e->caps.n_roots;
  place_site(e, step, check > 0, wanted, &e->checks[check]);
  evaluate_site(e, &e->caps, &e->checks[check], wanted);
  double sum = e->cost;
  for (int i = 0; i < count; i++)
    sum += e->cap_values[check * count + i] =
        root_value(e, &e->caps, i) / e->sizes[i];
  for (int i = 0; i < e->n; i++)
    sum += e->state[i];
  return isfinite(sum);
}

bool cross_interval(engine *e, const interval *span, const double *knot,
                    const double *decision, int parts, depth wanted) {
  begin_at(e, knot, wanted);
  control_step step = step_within(e, span, knot, decision, 0, 0);
  if (span->kind == INTERVAL_EVENT)
    fire(e, &e->events[span->rule], &step, wanted);
  set_modes(e, span->mode_time);
  if (parts == FINE_PARTS && !check_caps(e, &step, 0, WITH_VALUES))
    return false;
  for (int part = 0; part < parts; part++) {
    step = step_within(e, span, knot, decision, (double)part / parts,
                       (part + 1.0) / parts);
    if (span->length > 0 &&
        !take_control_step(e, &step, e->stages[part], wanted))
      return false;
    if (!check_caps(e, &step, part + 1, wanted))
      return false;
  }
  return true;
}

/* Adds the derivatives of the roots' sum, with the engine's weights. */
static void retrace_site(engine *e, const smooth_map *map, site *at,
                         double *adjoint, double *hessian) {
  pull_weights(map, at, e->weights, e->pulled[0]);
  add_multiple(adjoint, 1, e->pulled[0], e->n);
  share_out(e, at, e->pulled[0], adjoint);
  if (!hessian)
    return;
  evaluate_bends(e, map, at, e->weights);
  add_bends(map, at, e->values, e->width, e->row, hessian);
}

/* The map's constraints begin at its root `first`. Any before has weight 1. */
static void retrace_constraints(engine *e, const smooth_map *map, site *at,
                                int first, const double *sizes,
                                check_forces forces, double *adjoint,
                                double *hessian) {
  for (int i = 0; i < map->n_roots; i++)
    e->weights[i] =
        i < first ? 1 : forces.multipliers[i - first] / sizes[i - first];
  retrace_site(e, map, at, adjoint, hessian);
  if (!hessian)
    return;
  push_tangents(map, at, map->n_roots, e->width, e->block);
  for (int i = 0; i < map->n_roots - first; i++) {
    const double *row = matrix_row(e->block, first + i, e->width);
    add_multiple(forces.gradient, forces.pulls[i] / sizes[i], row, e->width);
    add_outer(hessian, e->width, forces.stiffness[i] / sizes[i] / sizes[i], row,
              row);
  }
}

void retrace_interval(engine *e, const interval *span, int parts,
                      check_forces forces, double *adjoint, double *hessian) {
  const int n_caps = e->caps.n_roots, stride = parts / PARTS;
  const control_step step = {.length = span->length / parts,
                             .is_implicit = span->is_implicit};
  copy_numbers(e->pulled[0], adjoint, e->size);
  clear_numbers(adjoint + e->n, 2 * e->m);
  share_out(e, &e->checks[parts], e->pulled[0], adjoint);
  for (int check = parts; check > 0; check--) {
    if (n_caps > 0 && check % stride == 0) {
      const int first = (check / stride - 1) * n_caps;
      check_forces own = forces;
      own.multipliers += first;
      if (hessian) {
        own.pulls += first;
        own.stiffness += first;
      }
      retrace_constraints(e, &e->caps, &e->checks[check], 0, e->sizes, own,
                          adjoint, hessian);
    }
    copy_numbers(e->adjoints[check], adjoint, e->n);
    if (span->length > 0)
      retrace_control_step(e, &step, e->stages[check - 1], adjoint, hessian);
  }
  if (span->kind == INTERVAL_EVENT) {
    copy_numbers(e->weights, adjoint, e->n);
    clear_numbers(adjoint, e->n);
    retrace_site(e, &e->events[span->rule], &e->event, adjoint, hessian);
    e->mode_time = NAN;
  }
  copy_numbers(e->adjoints[0], adjoint, e->n);
}

static void visit_end(engine *e, const double *knot, depth wanted) {
  const control_problem *p = e->problem;
  const control_step step = {.time = p->breaks[p->n_breaks - 1],
                             .left = knot + e->n,
                             .right = knot + e->n};
  begin_at(e, knot, wanted);
  place_site(e, &step, 0, wanted, &e->event);
  evaluate_site(e, &e->ends, &e->event, wanted);
  e->mode_time = NAN;
}

double evaluate_ends(engine *e, const double *knot, double *conditions) {
  const control_problem *p = e->problem;
  visit_end(e, knot, WITH_VALUES);
  for (int i = 0; i < p->n_ends; i++)
    conditions[i] = root_value(e, &e->ends, i + 1) / e->sizes[p->n_caps + i];
  return root_value(e, &e->ends, 0);
}

void retrace_ends(engine *e, const double *knot, check_forces forces,
                  double *adjoint, double *hessian) {
  visit_end(e, knot, hessian ? WITH_TANGENTS : WITH_SLOPES);
  clear_numbers(adjoint, e->width);
  retrace_constraints(e, &e->ends, &e->event, 1, e->sizes + e->problem->n_caps,
                      forces, adjoint, hessian);
}
