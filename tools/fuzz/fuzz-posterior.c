/* Fuzzes a short chain on the posterior of the model. */
#include "../../src/core/drivers/sampling/sample.h"
#include "fuzz.h"

enum { ESTIMATES = 2, QUANTITIES = 3, DRAWS = 2 };

static const double *const *any_terms(void *context, const double *parameters,
                                      const double *initial,
                                      const double *seeds) {
  double **columns = context;
  (void)seeds;
  for (int k = 0; k <= ESTIMATES; k++)
    for (int i = 0; i < ROWS; i++)
      columns[k][i] = i % 2 ? parameters[1] : initial[0];
  return next_byte() % 2 ? (const double *const *)columns : NULL;
}

static variables_plan next_variables(arena *memory) {
  static const double lower[] = {-INFINITY, 0, 0}, upper[] = {2, 3, INFINITY};
  static const int rows[] = {0, 1, 0, 1}, columns[] = {0, 0, 1, 1};
  graph *g = graph_new(memory, 8);
  int *nodes = NEW(memory, int, 4);
  for (int k = 0; k < 4; k++)
    nodes[k] = graph_leaf(g, OP_PARAMETER, next_byte() % QUANTITIES);
  nodes[0] = graph_apply(g, OP_MULTIPLY, nodes[0], nodes[0]);
  const int density = graph_apply(g, OP_NEGATE, nodes[0], 0);
  return (variables_plan){QUANTITIES,
                          lower,
                          upper,
                          {g, density},
                          {next_byte() % 5, nodes, rows, columns}};
}

static observation_model next_observing(arena *memory) {
  static const int zeros[ROWS], at[ROWS] = {0, 1, 2, 4, 4};
  graph *g = graph_new(memory, 1);
  channel *plain = NEW(memory, channel, 1);
  plain->root = graph_leaf(g, OP_PARAMETER, 0);
  plain->nodes = nodes_for(g, &plain->root, 1, NODES_ALL);
  bool *summed = NEW(memory, bool, 1);
  *summed = next_byte() % 2;
  return (observation_model){
      {g, plain, 1, 1, summed}, ROWS, ROWS, zeros, zeros, at, NULL, 0};
}

static observed_data next_data(arena *memory) {
  observation *rows = NEW(memory, observation, ROWS);
  observed_series *series = NEW(memory, observed_series, 1);
  for (int i = 0; i < ROWS; i++)
    rows[i] = (observation){next_byte() % 5, 4, next_byte() % 3};
  *series = (observed_series){&families[next_byte() % family_count], 0, ROWS,
                              ESTIMATES};
  return (observed_data){rows, series, ROWS, 1};
}

void sampled(ode_system model, request wanted, const point *at) {
  static const int slots[] = {1, NO_SLOT}, states[] = {NO_STATE, 0};
  static const double factor[] = {1, 0, 0, 0.5, 1, 0, 0, 0, 1};
  arena *memory = model.graph->memory;
  const gradient_route route = (gradient_route)(next_byte() % ROUTE_COUNT);
  if (route == ROUTE_FORWARD)
    model = system_with_sensitivities(&model, slots, ESTIMATES);
  wanted.fixed_memory = true;
  const placement where = {SLOTS,     STATES, at->parameters, at->state,
                           ESTIMATES, slots,  states,         {0}};
  const outputs_plan solving = {route,
                                tape_build(&model, order_for(wanted.goal.rtol)),
                                kernel_for(KERNEL_BASELINE, false),
                                wanted,
                                where,
                                1};
  if (!solving.tape)
    return;
  const posterior_plan plan = {
      {{solving, next_observing(memory)}, next_data(memory), QUANTITIES},
      next_variables(memory)};
  const chain_plan steps = {QUANTITIES, 30,     DRAWS,
                            0.8,        factor, (uint64_t)next_byte()};
  const host_solver slow = {any_terms,
                            (void *)new_columns(memory, ESTIMATES + 1, ROWS)};
  double draws[DRAWS * QUANTITIES];
  chain *c = chain_new(memory, &steps, 1, at->state, draws);
  posterior *target = posterior_new(memory, &plan);
  for (int i = 0; i < 100 && target->cost < 2 && !chain_is_over(c); i++) {
    if (!posterior_evaluate(target, c->point))
      posterior_by_host(target, c->point, &slow);
    chain_take(c, target->log_density, target->gradient);
  }
}
