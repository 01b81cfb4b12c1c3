/* Random runs for R. */
#include <limits.h>

#include "../core/base/threads.h"
#include "../core/drivers/random/runs.h"
#include "entries.h"
#include "many_runs.h"
#include "read_model.h"
#include "read_request.h"
#include "read_seed.h"
#include "read_settings.h"

static const int *read_ends(const ode_system *system, SEXP given, int count) {
  const int *states = integers(given, count, "flows");
  int *ends = NEW(system->graph->memory, int, count);
  for (int j = 0; j < count; j++)
    ends[j] =
        states[j] == NA_INTEGER
            ? OUTSIDE
            : whole_number(states[j], 1, system->n_compartments, "flows") - 1;
  return ends;
}

static void read_tallies(const ode_system *system, SEXP given,
                         flow_list *into) {
  const int count = length_of(field(given, "flow"));
  const int *flow = integers(field(given, "flow"), count, "tallies");
  const int *state = integers(field(given, "state"), count, "tallies");
  const int *part = integers(field(given, "node"), count, "tallies");
  tally *tallies = NEW(system->graph->memory, tally, count);
  for (int k = 0; k < count; k++)
    tallies[k] =
        (tally){whole_number(flow[k], k > 0 ? flow[k - 1] : 1, into->n_flows,
                             "tallies") -
                    1,
                whole_number(state[k], system->n_compartments + 1,
                             system->n_states, "tallies") -
                    1,
                whole_number(part[k], 0, system->graph->count - 1, "tallies")};
  into->tallies = tallies;
  into->n_tallies = count;
}

static flow_list read_flows(const ode_system *system, SEXP given) {
  const int count = whole_number(length_of(field(given, "node")), 1,
                                 GRAPH_MAX_NODES, "flows");
  flow_list flows = {.n_flows = count,
                     .from = read_ends(system, field(given, "from"), count),
                     .to = read_ends(system, field(given, "to"), count),
                     .rates = indices(field(given, "node"), 0,
                                      system->graph->count - 1, "flows"),
                     .n_conditions = system->rules.n_triggers,
                     .conditions = system->rules.conditions};
  for (int j = 0; j < count; j++)
    if (flows.from[j] == flows.to[j] && flows.to[j] == OUTSIDE)
      reject("flows");
  read_tallies(system, field(given, "tallies"), &flows);
  return flows;
}

static random_runs read_runs(arena *memory, const compiled_model *model,
                             SEXP plan) {
  const int n_runs = index_field(plan, "n_runs", 0, INT_MAX / 2);
  return (random_runs){
      .n_runs = n_runs,
      .parameters = model->parameters,
      .initial = model->initial,
      .own_parameters = read_settings(memory, field(plan, "parameters"),
                                      model->system.n_parameters, n_runs),
      .own_initial = read_settings(memory, field(plan, "initial"),
                                   model->system.n_states, n_runs),
      .armed = read_resumed(memory, field(plan, "armed"),
                            model->system.rules.n_triggers, n_runs),
      .stream =
          read_resumed(memory, field(plan, "stream"), STREAM_HALVES, n_runs),
      .seed = seed_field(plan),
      .first_stream = index_field(plan, "skipped", 0, INT_MAX / 2),
      .step = number_field(plan, "step"),
      .threads = index_field(plan, "threads", 1, MAX_THREADS),
      .report = report_progress,
      .context = field(plan, "progress"),
      .missing = NA_REAL};
}

/* `plan` is made by run_here() in R/sweep-runner.R. NULL if the model is too
 * large. */
SEXP r_random_runs(SEXP problem, SEXP plan) {
  first_chunk first;
  arena memory = r_arena(&first);
  compiled_model model = read_model(&memory, field(problem, "compiled"));
  const ode_system *system = &model.system;
  request wanted = read_request(system, problem);
  wanted.track_peaks = model.system.follows_outputs =
      flag_field(plan, "summary");
  random_runs work = read_runs(&memory, &model, plan);
  const flow_list flows = read_flows(system, field(problem, "flows"));
  const network *net = network_new(system, &flows, !(work.step > 0));
  if (!net)
    return R_NilValue;
  record result = record_open();
  work.summary = put_run_columns(&result, system, work.n_runs, &wanted);
  work.kept =
      put_kept_columns(&result, &memory, plan,
                       system->rules.n_triggers + STREAM_HALVES, work.n_runs);
  work.statuses = put_integers(&result, "statuses", NULL, work.n_runs);
  work.culprits = put_integers(&result, "culprits", NULL, work.n_runs);
  run_randomly(&work, net, &wanted);
  return record_close(&result);
}

/* What each code in `statuses` means, from 0. */
SEXP r_random_causes(void) {
  record result = record_open();
  put_strings(&result, "causes", random_status_names, RANDOM_STATUS_COUNT);
  return record_close(&result);
}
