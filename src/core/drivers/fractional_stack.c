#include "fractional_stack.h"

#include <string.h>

#include "fractional_run.h"

/* The least that the fractional stepper takes. */
static const double STACK_RTOL = 1e-13;

outcome solve_fractional_stack(const ode_system *model,
                               const fixed_method *method, const point *at,
                               const request *wanted, const host *h,
                               double *const **last) {
  graph *g = model->graph;
  const int n = model->n_states;
  if ((double)n * (method->order + 1) > MAX_FRACTIONAL_STATES)
    return outcome_at(STATUS_TOO_LARGE, at->time);
  const ode_system stack =
      system_of_iterates(model, method->order, NEW(g->memory, double, n));
  int *orders = NEW(g->memory, int, stack.n_states);
  double **columns = NEW(g->memory, double *, stack.n_states);
  double *unread = NEW(g->memory, double, wanted->rows.n_times);
  for (int i = 0; i < stack.n_states; i++) {
    orders[i] = graph_leaf(g, OP_CONSTANT, method->caputo_orders[i % n]);
    columns[i] = i < stack.n_states - n
                     ? unread
                     : NEW(g->memory, double, wanted->rows.n_times);
  }
  const fractional_plan *plan = fractional_plan_new(&stack, orders);
  if (!plan)
    return outcome_at(STATUS_TOO_LARGE, at->time);
  request own = {.goal = wanted->goal, .rows = wanted->rows};
  own.goal.rtol = STACK_RTOL;
  own.goal.atol = 0;
  own.rows.columns = columns;
  fractional_run *r = fractional_run_new(plan, &own);
  memcpy(r->model.parameters, at->parameters,
         (size_t)stack.n_parameters * sizeof(double));
  for (int i = 0; i < stack.n_states; i++)
    r->model.state[i] = at->state[i % n];
  fractional_run_begin(r, 0);
  fractional_run_finish(r, h);
  *last = columns + stack.n_states - n;
  outcome result = r->model.outcome;
  if (result.state >= 0)
    result.state %= n;
  return result;
}
