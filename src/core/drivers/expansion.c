#include "expansion.h"

#include <math.h>

#include "../model/algebra/homotopy_weights.h"
#include "../model/fractional_series.h"

/* Iterates are solved to near rounding: a short step at the low order. */
static const double STACK_RTOL = 2e-15;
enum { LOW_ORDER = 8, HIGH_ORDER = 26, STEPS_BEFORE_RETRY = 200 };

struct expansion {
  fixed_method method;
  const host *host;
  int n;
  ode_system system, stack;
  solver *solvers[2]; /* the second is for long steps of a stack */
  int high_steps_left;
  double time;
  const double *parameters;
  double *state, *stage, *slopes;
  double *weights; /* by term */
  rational *rationals;
  const power_sum *sums, *caputo_slopes; /* by state, for METHOD_FRACTIONAL */
  node_list rate_nodes, stack_nodes; /* for residuals, with their `values` */
  double *values;
};

static bool is_stacked(method_kind kind) {
  return kind == METHOD_ITERATES || kind == METHOD_HOMOTOPY;
}

static int degree_of(const fixed_method *method) {
  return method->kind == METHOD_PADE ? method->order + method->denominator
                                     : method->order;
}

/* The stack holds term k times k!. */
static double *weights_of(arena *memory, const fixed_method *method) {
  const wide *exact = homotopy_weights(memory, method->order, method->hbar);
  double *weights = NEW(memory, double, method->order + 1), factorial = 1;
  for (int k = 0; k <= method->order; k++) {
    weights[k] = wide_to_double(exact[k]) / factorial;
    factorial *= method->kind == METHOD_HOMOTOPY ? k + 1 : 1;
  }
  return weights;
}

expansion *expansion_new(const ode_system *system, const fixed_method *method,
                         const kernel *k, const host *h) {
  arena *memory = system->graph->memory;
  expansion *s = NEW(memory, expansion, 1);
  *s = (expansion){
      .method = *method, .host = h, .n = system->n_states, .system = *system};
  s->slopes = NEW(memory, double, s->n);
  s->weights = weights_of(memory, method);
  const graph *g = system->graph;
  s->rate_nodes = nodes_for(g, system->rates, s->n, NODES_ALL);
  if (method->kind == METHOD_FRACTIONAL) {
    s->values = NEW(memory, double, g->count);
    return s;
  }
  s->stack = method->kind == METHOD_ITERATES
                 ? system_of_iterates(system, method->order, method->decay)
             : method->kind == METHOD_HOMOTOPY
                 ? system_of_homotopy_terms(system, method->order)
                 : *system;
  s->stack.n_outputs = 0;
  const bool stacked = is_stacked(method->kind);
  const int first_order = degree_of(method) > 1 ? degree_of(method) : 1;
  const int orders[] = {stacked ? LOW_ORDER : first_order, HIGH_ORDER};
  const request wanted = {.goal = {.rtol = STACK_RTOL, .max_steps = 1e6}};
  for (int i = 0; i <= stacked; i++) {
    const tape *t = tape_build(&s->stack, orders[i]);
    if (!t)
      return NULL;
    s->solvers[i] = solver_new(t, k, &wanted);
  }
  s->state = NEW(memory, double, s->stack.n_states);
  s->stage = NEW(memory, double, s->n);
  if (method->kind == METHOD_PADE)
    s->rationals = NEW(memory, rational, s->n);
  s->stack_nodes = nodes_for(g, s->stack.rates, s->stack.n_states, NODES_ALL);
  s->values = NEW(memory, double, g->count);
  return s;
}

static run *load_run(const expansion *s, solver *into) {
  run *r = into->runs;
  memcpy(r->model.parameters, s->parameters,
         (size_t)s->stack.n_parameters * sizeof(double));
  memcpy(r->model.state, s->state, (size_t)s->stack.n_states * sizeof(double));
  r->model.time = s->time;
  return r;
}

static outcome done_at(double time) { return outcome_at(STATUS_DONE, time); }

double expansion_coefficient(const expansion *s, int state, int k) {
  const step *own = &s->solvers[0]->runs->step;
  return coefficient(own, series_at(own, state), k);
}

const rational *expansion_rational(const expansion *s, int state) {
  return s->rationals ? &s->rationals[state] : NULL;
}

static outcome check_coefficients(const expansion *s) {
  for (int i = 0; i < s->n; i++)
    for (int k = 0; k <= degree_of(&s->method); k++)
      if (!isfinite(expansion_coefficient(s, i, k)))
        return (outcome){STATUS_NO_SERIES, s->time, i, NO_NODE};
  return done_at(s->time);
}

static outcome expand_fractional(expansion *s, const double *state) {
  const point at = {s->time, state, s->parameters};
  arena *memory = s->system.graph->memory;
  const fractional_series found = fractional_terms(
      &s->system, &at, s->method.caputo_orders, s->method.order);
  if (found.outcome.status != STATUS_DONE)
    return found.outcome;
  s->sums = weighted_totals(memory, &found, found.steps, s->weights);
  s->caputo_slopes = weighted_totals(memory, &found, found.rates, s->weights);
  return s->sums && s->caputo_slopes ? found.outcome
                                     : outcome_at(STATUS_TOO_LARGE, s->time);
}

static outcome expand_polynomial(const expansion *s) {
  solver *one = s->solvers[0];
  step_start(&one->runs->step, s->time, s->state, s->n);
  set_step_unit(&one->runs->step, 1);
  one->kernel->expand(&one->work);
  const outcome found = check_coefficients(s);
  for (int i = 0; s->rationals && found.status == STATUS_DONE && i < s->n;
       i++) {
    double series[2 * MAX_PADE_ORDER + 1];
    for (int k = 0; k <= degree_of(&s->method); k++)
      series[k] = expansion_coefficient(s, i, k);
    rational_from_series(&s->rationals[i], series, s->method.order,
                         s->method.denominator);
  }
  return found;
}

outcome expansion_begin(expansion *s, const double *parameters, double time,
                        const double *state) {
  s->parameters = parameters;
  s->time = time;
  if (s->method.kind == METHOD_FRACTIONAL)
    return expand_fractional(s, state);
  for (int first = 0; first < s->stack.n_states; first += s->n)
    for (int i = 0; i < s->n; i++)
      s->state[first + i] =
          first > 0 && s->method.kind == METHOD_HOMOTOPY ? 0 : state[i];
  if (is_stacked(s->method.kind))
    return done_at(time);
  run *r = load_run(s, s->solvers[0]);
  instance_prepare(&r->model);
  taylor_reload(&r->taylor);
  if (end_if_not_finite(&r->model))
    return r->model.outcome;
  const bool by_rates =
      s->method.kind == METHOD_RK4 || s->method.kind == METHOD_EULER;
  return by_rates ? done_at(time) : expand_polynomial(s);
}

static void rk4_value(const expansion *s, double time, double *state) {
  static const double advance[] = {0, 0.5, 0.5, 1}, weight[] = {1, 2, 2, 1};
  run *r = s->solvers[0]->runs;
  const double h = time - s->time;
  memset(s->slopes, 0, (size_t)s->n * sizeof(double));
  for (int stage = 0; stage < 4; stage++) {
    for (int i = 0; i < s->n; i++)
      s->stage[i] = stage == 0
                        ? s->state[i]
                        : s->state[i] + advance[stage] * h *
                                            r->model.values[s->stack.rates[i]];
    instance_evaluate(&r->model, s->time + advance[stage] * h, s->stage);
    for (int i = 0; i < s->n; i++)
      s->slopes[i] += weight[stage] * r->model.values[s->stack.rates[i]];
  }
  for (int i = 0; i < s->n; i++)
    state[i] = s->state[i] + h * s->slopes[i] / 6;
}

/* Tries the low order, and gives it up for a while if one step is not enough.
 */
static outcome advance_stack(expansion *s, double time) {
  for (;;) {
    const bool high = s->high_steps_left > 0;
    solver *chosen = s->solvers[high];
    chosen->request.goal.start = s->time;
    chosen->request.goal.end = time;
    run *r = load_run(s, chosen);
    run_begin(r, 0);
    if (high) {
      s->high_steps_left--;
      hand_over_record unused = {0};
      solver_finish(chosen, s->host, &unused);
    } else {
      solver_round(chosen);
      if (r->model.outcome.status != STATUS_DONE) {
        s->high_steps_left = STEPS_BEFORE_RETRY;
        continue;
      }
    }
    memcpy(s->state, r->model.state,
           (size_t)s->stack.n_states * sizeof(double));
    s->time = time;
    return r->model.outcome;
  }
}

static outcome stack_value(expansion *s, double time, double *state) {
  outcome result = time > s->time ? advance_stack(s, time) : done_at(time);
  if (result.state >= 0)
    result.state %= s->n;
  for (int i = 0; i < s->n; i++) {
    const bool summed = s->method.kind == METHOD_HOMOTOPY;
    state[i] = summed ? 0 : s->state[s->method.order * s->n + i];
    for (int k = s->method.order; summed && k >= 0; k--)
      state[i] += s->weights[k] * s->state[k * s->n + i];
  }
  return result;
}

static double state_value(const expansion *s, int state, double elapsed) {
  double value = 0;
  switch (s->method.kind) {
  case METHOD_FRACTIONAL:
    return power_sum_value(s->sums[state], elapsed);
  case METHOD_PADE:
    return rational_value(&s->rationals[state], elapsed);
  case METHOD_EULER:
    return s->state[state] +
           elapsed * s->solvers[0]->runs->model.values[s->stack.rates[state]];
  default:
    for (int k = s->method.order; k >= 0; k--)
      value =
          value * elapsed + s->weights[k] * expansion_coefficient(s, state, k);
    return value;
  }
}

outcome expansion_value(expansion *s, double time, double *state) {
  if (is_stacked(s->method.kind))
    return stack_value(s, time, state);
  if (s->method.kind == METHOD_RK4)
    rk4_value(s, time, state);
  else
    for (int i = 0; i < s->n; i++)
      state[i] = state_value(s, i, time - s->time);
  /* A row may fall on a pole, which is reported as that. */
  for (int i = 0; !s->rationals && i < s->n; i++)
    if (!isfinite(state[i]))
      return (outcome){isnan(state[i]) ? STATUS_NOT_FINITE : STATUS_UNBOUNDED,
                       time, i, NO_NODE};
  return done_at(time);
}

static void find_slopes(const expansion *s, double time) {
  const bool stacked = is_stacked(s->method.kind);
  if (stacked)
    evaluate(s->stack.graph, s->stack_nodes,
             &(point){time, s->state, s->parameters}, s->values);
  for (int i = 0; i < s->n; i++) {
    double slope = 0;
    for (int k = s->method.order; k >= 1; k--)
      slope = stacked ? slope + s->weights[k] *
                                    s->values[s->stack.rates[k * s->n + i]]
                      : slope * (time - s->time) +
                            k * s->weights[k] * expansion_coefficient(s, i, k);
    s->slopes[i] = slope;
  }
}

double expansion_residual(const expansion *s, double time, const double *state,
                          int n) {
  if (s->caputo_slopes)
    for (int i = 0; i < n; i++)
      s->slopes[i] = power_sum_value(s->caputo_slopes[i], time - s->time);
  else
    find_slopes(s, time);
  evaluate(s->system.graph, s->rate_nodes, &(point){time, state, s->parameters},
           s->values);
  double sum = 0;
  for (int i = 0; i < n; i++) {
    const double gap = s->slopes[i] - s->values[s->system.rates[i]];
    sum += gap * gap;
  }
  return sum;
}
