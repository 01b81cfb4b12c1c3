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
  const double keep = next_number(), amount = next_number();
  const int id = model.rates[next_byte() % STATES];
  const appointment due = {times[next_byte() % ROWS], 0};
  const rule only = {.count = 1};
  const place state = {0};
  model.rules = (event_rules){.n_rules = 1,
                              .n_appointments = next_byte() % 2,
                              .n_changes = 1,
                              .rules = &only,
                              .timetable = &due,
                              .changes = &state,
                              .keeps = &keep,
                              .amounts = &amount,
                              .values = &id};
  grid_problem problem = {.system = &model,
                          .parameters = at->parameters,
                          .initial = at->state,
                          .times = times,
                          .n_times = ROWS,
                          .a = tableau,
                          .b = tableau,
                          .c = tableau,
                          .max_steps = 300,
                          .watched = &id,
                          .n_watched = 1};
  problem.stages = 1 + next_byte() % MAX_GRID_STAGES;
  problem.step = fabs(next_finite());
  problem.repeats = next_byte() % 3;
  problem.max_samples = next_byte() % 4;
  grid_solve(&problem, NEW(g->memory, double, 3 * ROWS), poll_or_leave);
}
