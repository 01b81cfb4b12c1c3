/* Fuzzes a short chain on the posterior of the model. */
#include "../../src/core/drivers/sampling/sample.h"
#include "fuzz.h"

enum { ESTIMATES = 2, QUANTITIES = 3, DRAWS = 2 };

static bool any_prediction(void *context, const double *estimates,
                           double *columns) {
  (void)context;
  for (int i = 0; i < ROWS * (ESTIMATES + 1); i++)
    columns[i] = estimates[i % ESTIMATES];
  return next_byte() % 2;
}

static prior_plan next_prior(arena *memory) {
  static const double lower[] = {-INFINITY, 0, 0}, upper[] = {2, 3, INFINITY};
  graph *g = graph_new(memory, 8);
  const int x = graph_leaf(g, OP_PARAMETER, next_byte() % QUANTITIES);
  int *stretch = NEW(memory, int, 1);
  *stretch = graph_apply(g, OP_MULTIPLY, x, x);
  const int density = graph_apply(g, OP_NEGATE, *stretch, 0);
  return (prior_plan){QUANTITIES, lower, upper, g, density, stretch, 1};
}

static observation_model next_observing(arena *memory) {
  static const int zeros[ROWS], at[ROWS] = {0, 1, 2, 4, 4};
  static const channel plain = {.n_terms = 1, .terms = zeros};
  bool *summed = NEW(memory, bool, 1);
  *summed = next_byte() % 2;
  return (observation_model){ROWS,  ROWS,  1,  summed, &plain, 1,
                             zeros, zeros, at, NULL,   0};
}

void sampled(ode_system model, request wanted, const point *at) {
  static const int slots[] = {1, NO_SLOT}, states[] = {NO_STATE, 0};
  static const double factor[] = {1, 0, 0, 0.5, 1, 0, 0, 0, 1};
  arena *memory = model.graph->memory;
  const gradient_route route = (gradient_route)(next_byte() % ROUTE_COUNT);
  if (route == ROUTE_FORWARD)
    model = system_with_sensitivities(&model, slots, ESTIMATES);
  observation data[ROWS];
  for (int i = 0; i < ROWS; i++)
    data[i] = (observation){(family)(next_byte() % FAMILY_COUNT), ESTIMATES,
                            next_byte() % 5, 4, next_byte() % 3};
  wanted.fixed_memory = true;
  const posterior_plan plan = {next_prior(memory),
                               {route,
                                tape_build(&model, order_for(wanted.goal.rtol)),
                                kernel_for(KERNEL_BASELINE, false),
                                wanted,
                                {SLOTS,
                                 STATES,
                                 at->parameters,
                                 at->state,
                                 ESTIMATES,
                                 slots,
                                 states,
                                 {0}},
                                1},
                               next_observing(memory),
                               data};
  if (!plan.solving.tape)
    return;
  const chain_plan steps = {QUANTITIES, 30,     DRAWS,
                            0.8,        factor, (uint64_t)next_byte()};
  double draws[DRAWS * QUANTITIES], columns[ROWS * (ESTIMATES + 1)];
  chain *c = chain_new(memory, &steps, 1, at->state, draws);
  posterior *target = posterior_new(memory, &plan);
  for (int i = 0; i < 100 && target->cost < 2 && !chain_is_over(c); i++) {
    if (!posterior_evaluate(target, c->point))
      posterior_by_host(target, c->point,
                        &(host_predictor){any_prediction, NULL, columns});
    chain_take(c, target->log_density, target->gradient);
  }
}
