#include "outputs.h"

#include "../../model/streams.h"

static size_t output_cells(const outputs_plan *plan) {
  return (size_t)plan->n_outputs * (size_t)plan->request.rows.n_times;
}

static solver *solver_with_rows(const outputs_plan *plan) {
  const ode_system *system = plan->tape->system;
  arena *memory = system->graph->memory;
  request wanted = plan->request;
  const size_t rows = (size_t)wanted.rows.n_times;
  const size_t count = (size_t)system->n_states + (size_t)system->n_outputs;
  double *cells = NEW(memory, double, (rows * count));
  double **columns = NEW(memory, double *, count);
  for (size_t i = 0; i < count; i++)
    columns[i] = cells + i * rows;
  wanted.rows.columns = columns;
  return solver_new(plan->tape, plan->kernel, &wanted);
}

static void place_own_values(const placement *where, instance *x) {
  for (int i = 0; i < where->n_parameters; i++)
    x->parameters[i] = where->parameters[i];
  for (int i = 0; i < where->n_states; i++)
    x->state[i] = where->initial[i];
}

outputs *outputs_new(const outputs_plan *plan, const double *typical) {
  if (plan->route == ROUTE_HOST)
    return NULL;
  const placement *where = &plan->where;
  arena *memory = plan->tape->system->graph->memory;
  outputs *o = NEW(memory, outputs, 1);
  o->plan = plan;
  o->solver = solver_with_rows(plan);
  o->placer = placer_new(memory, where);
  o->columns = (const double *const *)o->solver->request.rows.columns +
               plan->tape->system->n_states;
  if (plan->route == ROUTE_ADJOINT) {
    instance *x = &o->solver->runs->model;
    if (typical)
      place_estimates(&o->placer, typical, x->parameters, x->state);
    else
      place_own_values(where, x);
    o->adjoint = adjoint_new(o->solver, where);
    return o->adjoint ? o : NULL;
  }
  solver_allow_implicit(o->solver);
  return o;
}

static answer answer_for(status found) {
  switch (found) {
  case STATUS_DONE:
    return ANSWER_FOUND;
  case STATUS_NOT_FINITE:
  case STATUS_UNBOUNDED:
  case STATUS_STEP_VANISHED:
  case STATUS_TOO_MANY_STEPS:
  case STATUS_BAD_DENSITY:
    return ANSWER_NONE;
  default:
    return ANSWER_DEFERRED;
  }
}

answer outputs_solve(outputs *o, const double *estimates) {
  run *r = o->solver->runs;
  place_estimates(&o->placer, estimates, r->model.parameters, r->model.state);
  if (o->adjoint) {
    const bool is_kept = trail_follow(&o->adjoint->path);
    o->rounds = r->steps + 1;
    return is_kept ? answer_for(r->model.outcome.status) : ANSWER_DEFERRED;
  }
  initial_slopes(&o->placer, r->model.state + o->plan->where.n_states);
  spread_own_states(r->model.system, r->model.state);
  run_begin(r, 0);
  for (o->rounds = 1; is_running(&r->model);)
    o->rounds += solver_round(o->solver);
  return answer_for(r->model.outcome.status);
}

static void weigh_sensitivities(const outputs *o, const double *weights,
                                double *gradient) {
  const size_t cells = output_cells(o->plan);
  const double *slopes = o->columns[0] + cells;
  for (int d = 0; d < o->plan->where.count; d++, slopes += cells) {
    double sum = 0;
    for (size_t i = 0; i < cells; i++)
      if (weights[i] != 0)
        sum += weights[i] * slopes[i];
    gradient[d] = sum;
  }
}

answer outputs_gradient(outputs *o, const double *weights, double *gradient) {
  if (o->adjoint) {
    adjoint_retrace(o->adjoint, weights);
    gather_gradient(&o->placer, &o->adjoint->by, gradient);
  } else {
    weigh_sensitivities(o, weights, gradient);
  }
  for (int d = 0; d < o->plan->where.count; d++)
    if (!isfinite(gradient[d]))
      return o->adjoint ? ANSWER_DEFERRED : ANSWER_NONE;
  return ANSWER_FOUND;
}

double outputs_cost(const outputs *o) {
  return o->rounds / rounds_per_poll(o->solver);
}
