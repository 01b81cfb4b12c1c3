/* Fuzzes random runs. */
#include "../../src/core/drivers/random/runs.h"
#include "fuzz.h"

enum { FLOWS = 11, RANDOM_RUNS = 3 };

static void poll_between_slices(void *context, double finished) {
  (void)context, (void)finished;
  poll_or_leave();
}

void simulated(const ode_system *model, request wanted, const point *at) {
  arena *memory = model->graph->memory;
  int from[FLOWS], to[FLOWS], rates[FLOWS];
  const double scale = next_byte() % 4 == 3 ? 1000 : 1;
  double counts[STATES];
  for (int i = 0; i < STATES; i++)
    counts[i] = floor(scale * fabs(at->state[i]));
  for (int j = 0; j < FLOWS; j++) {
    from[j] = next_byte() % (model->n_compartments + 1) + OUTSIDE;
    to[j] = next_byte() % (model->n_compartments + 1) + OUTSIDE;
    to[j] = from[j] == OUTSIDE && to[j] == OUTSIDE ? 0 : to[j];
    const int choice = next_byte();
    rates[j] = model->graph->count - 1 -
               (choice < 224 ? choice % STATES : choice) % model->graph->count;
  }
  const tally counted = {0, STATES - 1, next_byte() % model->graph->count};
  const flow_list flows = {.n_flows = next_byte() % FLOWS + 1,
                           .from = from,
                           .to = to,
                           .rates = rates,
                           .n_tallies = model->n_compartments < STATES,
                           .tallies = &counted,
                           .n_conditions = model->rules.n_triggers,
                           .conditions = model->rules.conditions};
  wanted.track_peaks = next_byte() % 2;
  wanted.rows.columns =
      wanted.track_peaks ? NULL
                         : new_columns(memory, STATES + 1, RANDOM_RUNS * ROWS);
  const random_runs work = {
      .n_runs = RANDOM_RUNS,
      .parameters = at->parameters,
      .initial = counts,
      .step = next_byte() % 2 ? 0 : next_number(),
      .threads = 1,
      .report = poll_between_slices,
      .statuses = NEW(memory, int, RANDOM_RUNS),
      .culprits = NEW(memory, int, RANDOM_RUNS),
      .summary = wanted.track_peaks
                     ? new_columns(memory, 3 * STATES, RANDOM_RUNS)
                     : NULL};
  wanted.goal.max_steps = EFFORT_PER_SLICE / 2;
  const network *net = network_new(model, &flows, !(work.step > 0));
  if (net)
    run_randomly(&work, net, &wanted);
}
