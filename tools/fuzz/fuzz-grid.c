/* Fuzzes deSolve's fixed steps. */
#include "../../src/core/drivers/grid_steps.h"
#include "fuzz.h"

/* The graph's two slots are the time and a single state. */
void stepped_on_grid(ode_system model, const double *times, const point *at) {
  graph *g = model.graph;
  const int slot = graph_leaf(g, OP_PARAMETER, 1);
  const bool *needed = system_needed(&model);
  int *copies = graph_no_copies(g);
  for (int id = 1; id < g->count; id++)
    if (g->nodes[id].op == OP_STATE)
      copies[id] = slot;
  graph_copy(g, g, needed, g->count, copies);
  system_map(&model, copies);
  model.n_states = model.block_size = model.n_compartments = 1;
  double tableau[MAX_GRID_STAGES];
  for (int i = 0; i < MAX_GRID_STAGES; i++)
    tableau[i] = next_number();
  const grid_event jump = {next_byte() % ROWS, 0, next_number(), next_number()};
  const int row = next_byte() % ROWS, id = model.rates[next_byte() % STATES];
  grid_problem problem = {.system = &model,
                          .parameters = at->parameters,
                          .initial = at->state,
                          .times = times,
                          .n_times = ROWS,
                          .a = tableau,
                          .b = tableau,
                          .c = tableau,
                          .max_steps = 300,
                          .events = &jump,
                          .jumps = &id,
                          .jump_rows = &row,
                          .watched = &id,
                          .n_watched = 1};
  problem.stages = 1 + next_byte() % MAX_GRID_STAGES;
  problem.step = fabs(next_finite());
  problem.repeats = next_byte() % 3;
  problem.n_events = next_byte() % 2;
  problem.n_jump_rows = next_byte() % 2;
  problem.max_samples = next_byte() % 4;
  grid_solve(&problem, NEW(g->memory, double, 3 * ROWS), poll_or_leave);
}
