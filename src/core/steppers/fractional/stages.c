#include "stages.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "../../model/powers.h"

/* Newton's method stops at this share of the allowed error. */
static const double SETTLED = 0.03;
enum { WHOLE_ITERATIONS = 12, STAGED_ITERATIONS = 60 };

/* The Jacobians are made again if a correction is above this share of the last.
 */
static const double SLOW = 0.1;

/* No error can be held below these shares of: the terms in a sum; a step's own
 * integral, for the sum of exponentials; and the largest state. */
static const double ROUNDING = 16 * DBL_EPSILON, KERNEL_ERROR = 1e-12,
                    NEGLIGIBLE = 1e-30;

/* Sensitivities need fewer digits. */
static const double SENSITIVITY_EASE = 10;

stage_solver stages_new(const fractional_plan *plan, instance *model,
                        double span, double rtol, double atol) {
  const ode_system *system = model->system;
  arena *memory = system->graph->memory;
  const int n = system->n_states;
  return (stage_solver){.plan = plan,
                        .model = model,
                        .integrals = integrals_new(plan, span),
                        .found = stage_values_new(memory, plan->program),
                        .corrector = corrector_new(memory, plan),
                        .tolerance = {rtol, atol, 0, NEW(memory, double, n)},
                        .values = NEW(memory, point_values, n),
                        .rates = NEW(memory, point_values, n),
                        .residuals = NEW(memory, point_values, n),
                        .moves = NEW(memory, point_values, n),
                        .allowed = NEW(memory, double, n),
                        .noise = NEW(memory, double, n),
                        .point = NEW(memory, double, n)};
}

void stages_begin(stage_solver *s) {
  integrals_begin(&s->integrals, s->model);
  s->corrector.scales = s->integrals.scales;
  for (int e = 0; e < s->plan->jacobian.count; e++)
    s->corrector.slopes[e] =
        stage_values_of(&s->found, s->plan->jacobian.nodes[e]);
  for (int i = 0; is_running(s->model) && i < s->corrector.n; i++)
    corrector_set_integral(&s->corrector, i, s->integrals.kernels[i]->local);
}

/* An infinite slope, as at sqrt(0), is left to the iteration. */
static double usable(double slope) { return isfinite(slope) ? slope : 0; }

/* A root is as steep as it likes near its cusp, and that says nothing of time.
 * On the cusp its slope is infinite, and so is left out. */
static void move_to_cusps(instance *x, double within) {
  const graph *g = x->system->graph;
  const node_list varying = x->schedule->varying;
  for (int i = 0; i < varying.count; i++) {
    const power_parts p = power_parts_of(g, &g->nodes[varying.ids[i]]);
    if (p.is_power && graph_varies(g, p.base) && x->values[p.exponent] > 0 &&
        x->values[p.exponent] < 1 && fabs(x->values[p.base]) < within)
      x->values[p.base] = 0;
  }
}

double stages_time_scale(stage_solver *s, double noise) {
  const sparse_jacobian *pattern = &s->plan->jacobian;
  const point at = instance_point(s->model);
  instance_evaluate(s->model, at.time, at.state);
  move_to_cusps(s->model, noise);
  evaluate(s->model->system->graph, s->plan->jacobian_nodes, &at,
           s->model->values);
  double shortest = INFINITY;
  for (int e = 0; e < pattern->count; e++) {
    const double order = s->integrals.kernels[pattern->rows[e]]->order;
    const double slope = usable(s->model->values[pattern->nodes[e]]);
    shortest = fmin(shortest, pow(fabs(slope), -1 / order));
  }
  return shortest;
}

static double stage_time(const stage_solver *s, stride next, int stage) {
  return s->model->time +
         s->plan->basis.points[stage + 1] * next.length * s->integrals.span;
}

static bool has_passed_switch(const instance *x) {
  const graph *g = x->system->graph;
  for (int i = 0; i < x->schedule->n_switches; i++) {
    const int id = x->schedule->switches[i].node;
    const node *n = &g->nodes[id];
    if (node_value(g, n, x->values[n->a], x->values[n->b], 0) != x->values[id])
      return true;
  }
  return false;
}

/* A step must reach past a switch to find it, and there a branch such as
 * sqrt(y) for y > 0 has no value. It is extended as 0. */
void stages_evaluate_at(instance *x, double time, const double *state) {
  instance_evaluate(x, time, state);
  for (int i = 0; x->schedule->n_switches > 0 && i < x->system->n_states; i++) {
    if (isnan(x->values[x->system->rates[i]]) && has_passed_switch(x)) {
      const point at = {time, state, x->parameters};
      evaluate_clamped(x->system->graph, x->schedule->varying, &at, x->values);
      return;
    }
  }
}

void stages_evaluate(stage_solver *s, stride next, int stage) {
  for (int i = 0; i < s->integrals.n_states; i++)
    s->point[i] = s->values[i].at[stage];
  stages_evaluate_at(s->model, stage_time(s, next, stage), s->point);
}

/* One stage after another, with the rules for a switch and for 0^0. */
static bool find_each_stage(stage_solver *s, stride next, bool with_slopes) {
  const instance *x = s->model;
  const ode_system *system = x->system;
  const sparse_jacobian *pattern = &s->plan->jacobian;
  for (int j = 0; j < POINTS; j++) {
    stages_evaluate(s, next, j);
    for (int i = 0; i < system->n_states; i++) {
      const int rate = system->rates[i];
      if (!isfinite(x->values[rate])) {
        s->trouble =
            (outcome){STATUS_NOT_FINITE, x->time, i,
                      first_not_finite(system->graph, rate, x->values)};
        return false;
      }
      stage_values_of(&s->found, rate)->at[j] = x->values[rate];
    }
    if (!with_slopes)
      continue;
    const point at = {stage_time(s, next, j), s->point, x->parameters};
    evaluate(system->graph, s->plan->jacobian_nodes, &at, x->values);
    for (int e = 0; e < pattern->count; e++)
      stage_values_of(&s->found, pattern->nodes[e])->at[j] =
          usable(x->values[pattern->nodes[e]]);
  }
  return true;
}

static bool find_values(stage_solver *s, stride next, program_part last) {
  point_values times;
  for (int j = 0; j < POINTS; j++)
    times.at[j] = stage_time(s, next, j);
  return stage_values_find(&s->found, &times, s->values, last) ||
         find_each_stage(s, next, last != PART_RATES);
}

static bool find_residuals(stage_solver *s, stride next, bool with_slopes) {
  const ode_system *system = s->model->system;
  if (!find_values(s, next, with_slopes ? PART_LOCAL_SLOPES : PART_RATES))
    return false;
  const bool with_links = with_slopes && corrector_prepare(&s->corrector);
  if (with_links && !find_values(s, next, PART_LINKS))
    return false;
  for (int i = 0; i < system->n_states; i++) {
    const point_values rate = *stage_values_of(&s->found, system->rates[i]);
    for (int j = 0; j < POINTS; j++)
      s->residuals[i].at[j] = rate.at[j] - s->rates[i].at[j];
  }
  return !with_slopes || corrector_factor(&s->corrector, with_links);
}

static double largest(const point_values *x, double from) {
  double found = 0;
  for (int j = 0; j < POINTS; j++) {
    const double size = fabs(x->at[j] - from);
    found = size <= found ? found : size;
  }
  return found;
}

/* A state's own quick decay damps the errors in its integral. */
static double damping(const stage_solver *s, int state) {
  return 1 + s->corrector.decays[state] * s->integrals.scales[state] *
                 s->plan->basis.points[1];
}

/* `noise` holds the size of the past's terms, and the nodes the last stage. */
static void find_noise(stage_solver *s) {
  const instance *x = s->model;
  const ode_system *system = x->system;
  evaluate_magnitudes(system->graph, x->schedule->all, x->values,
                      x->magnitudes);
  for (int i = 0; i < system->n_states; i++) {
    const int own = i % system->block_size, rate = system->rates[i];
    const double scale = s->integrals.scales[own];
    const double terms = x->magnitudes[rate];
    s->noise[i] = ROUNDING *
                  (s->noise[i] + (isfinite(terms) ? scale * terms : 0)) /
                  damping(s, own);
  }
}

static void find_allowed(stage_solver *s) {
  const stage_tolerance *tol = &s->tolerance;
  const int n = s->integrals.n;
  for (int first = 0; first < s->integrals.n_states; first += n) {
    const double rtol = tol->rtol * (first > 0 ? SENSITIVITY_EASE : 1);
    double greatest = 0;
    for (int i = first; i < first + n; i++) {
      const double size = largest(&s->values[i], 0);
      const double change = largest(&s->values[i], tol->anchors[i]);
      const double integral =
          s->integrals.scales[i - first] * largest(&s->rates[i], 0);
      s->allowed[i] = rtol * (size + tol->slack * change) + tol->atol +
                      s->noise[i] +
                      KERNEL_ERROR * integral / damping(s, i - first);
      greatest = fmax(greatest, size);
    }
    for (int i = first; i < first + n; i++)
      s->allowed[i] += NEGLIGIBLE * greatest;
  }
}

/* `moves` holds what the values lack to agree with the rates. Returns the size
 * of the correction, in allowed errors. */
static double correct(stage_solver *s) {
  const int n = s->integrals.n, all = s->integrals.n_states;
  for (int first = 0; first < all; first += n)
    corrector_solve(&s->corrector, s->residuals + first);
  integrals_add_local(&s->integrals, s->residuals, s->moves);
  for (int i = 0; i < all; i++) {
    for (int j = 0; j < POINTS; j++) {
      s->rates[i].at[j] += s->residuals[i].at[j];
      s->values[i].at[j] += s->moves[i].at[j];
    }
  }
  find_allowed(s);
  double worst = 0;
  for (int i = 0; i < all; i++) {
    const double size = largest(&s->moves[i], 0) / s->allowed[i];
    if (!(size <= worst) && !isnan(worst)) {
      worst = size;
      s->trouble.state = i;
    }
  }
  memset(s->moves, 0, (size_t)all * sizeof(point_values));
  return worst;
}

/* The first guess holds each state where it is, with a rate of 0. The two do
 * not agree, so the first residual takes in the gap. */
static bool first_residuals(stage_solver *s, stride next) {
  const int n = s->integrals.n, all = s->integrals.n_states;
  integrals_recall(&s->integrals, next, s->moves, s->noise);
  for (int i = 0; i < all; i++) {
    for (int j = 0; j < POINTS; j++) {
      s->values[i].at[j] = s->model->state[i];
      s->moves[i].at[j] -= s->model->state[i];
      s->rates[i].at[j] = 0;
    }
  }
  const point now = instance_point(s->model);
  stage_values_load(&s->found, &now, s->model->values);
  if (!find_residuals(s, next, true))
    return false;
  stages_evaluate(s, next, POINTS - 1);
  find_noise(s);
  for (int first = 0; first < all; first += n)
    corrector_add_slopes(&s->corrector, s->moves + first, s->residuals + first);
  return true;
}

static bool iterate(stage_solver *s, stride next) {
  s->trouble = outcome_at(STATUS_STEP_VANISHED, s->model->time);
  if (!first_residuals(s, next))
    return false;
  const bool whole = s->corrector.whole;
  const int most = whole ? WHOLE_ITERATIONS : STAGED_ITERATIONS;
  double last = correct(s);
  for (int i = 1, stale = 0; i < most && isfinite(last); i++) {
    if (!find_residuals(s, next, stale))
      return false;
    const double size = correct(s);
    if (size <= SETTLED)
      return true;
    stale = whole ? size > SLOW * last : i == 2;
    last = size;
  }
  return false;
}

bool stages_solve(stage_solver *s, stride next) {
  s->corrector.needs_all_links = false;
  if (iterate(s, next))
    return true;
  s->corrector.needs_all_links = true;
  return corrector_is_local(&s->corrector) && iterate(s, next);
}
