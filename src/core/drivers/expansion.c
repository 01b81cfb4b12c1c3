#include "expansion.h"

#include <math.h>

/* Iterates are solved to near rounding: a short step at the low order. */
static const double STACK_RTOL = 2e-15;
enum { LOW_ORDER = 8, HIGH_ORDER = 26, STEPS_BEFORE_RETRY = 200 };

struct expansion {
  fixed_method method;
  const host *host;
  int n;
  ode_system stack;
  solver *solvers[2]; /* the second is for long steps of a stack */
  int high_steps_left;
  double time;
  const double *parameters;
  double *state, *stage, *slopes;
};

static bool is_stacked(method_kind kind) {
  return kind == METHOD_ITERATES || kind == METHOD_HOMOTOPY;
}

expansion *expansion_new(const ode_system *system, const fixed_method *method,
                         const kernel *k, const host *h) {
  arena *memory = system->graph->memory;
  expansion *s = NEW(memory, expansion, 1);
  *s = (expansion){.method = *method, .host = h, .n = system->n_states};
  s->stack = method->kind == METHOD_ITERATES
                 ? system_of_iterates(system, method->order, method->decay)
             : method->kind == METHOD_HOMOTOPY
                 ? system_of_homotopy_terms(system, method->order)
                 : *system;
  s->stack.n_outputs = 0;
  const bool stacked = is_stacked(method->kind);
  const int first_order = method->order > 1 ? method->order : 1;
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
  s->slopes = NEW(memory, double, s->n);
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

static outcome expand_polynomial(const expansion *s) {
  solver *one = s->solvers[0];
  step_start(&one->runs->step, s->time, s->state, s->n);
  set_step_unit(&one->runs->step, 1);
  one->kernel->expand(&one->work);
  for (int i = 0; i < s->n; i++)
    if (!isfinite(expansion_coefficient(s, i, s->method.order)))
      return (outcome){STATUS_NO_SERIES, s->time, i, NO_NODE};
  return done_at(s->time);
}

outcome expansion_begin(expansion *s, const double *parameters, double time,
                        const double *state) {
  s->parameters = parameters;
  s->time = time;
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
  return s->method.kind == METHOD_RK4 ? done_at(time) : expand_polynomial(s);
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
    int k = s->method.order;
    state[i] = s->state[k * s->n + i];
    for (; s->method.kind == METHOD_HOMOTOPY && k > 0; k--)
      state[i] = state[i] / k + s->state[(k - 1) * s->n + i];
  }
  return result;
}

outcome expansion_value(expansion *s, double time, double *state) {
  if (is_stacked(s->method.kind))
    return stack_value(s, time, state);
  const step *own = &s->solvers[0]->runs->step;
  if (s->method.kind == METHOD_RK4)
    rk4_value(s, time, state);
  else
    for (int i = 0; i < s->n; i++)
      state[i] = strided_value(series_at(own, i), spacing(own), s->method.order,
                               time - s->time);
  for (int i = 0; i < s->n; i++)
    if (!isfinite(state[i]))
      return (outcome){isnan(state[i]) ? STATUS_NOT_FINITE : STATUS_UNBOUNDED,
                       time, i, NO_NODE};
  return done_at(time);
}
