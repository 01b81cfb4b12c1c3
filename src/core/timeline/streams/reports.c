#include "reports.h"

#include "../../model/streams.h"

/* Chances that were rounded may add up to a little more than 1. */
static const double MOST_CHANCE = 1.02;

/* A row is taken to be at least this share of the one before. */
static const double LEAST_SHARE = 0.1;

/* The solver's relative tolerance holds here too, within these limits. */
static const double TIGHTEST = 1e-11, LOOSEST = 1e-5, FEW_TERMS_FROM = 1e-6;

static node_list parameter_nodes(const ode_system *system) {
  arena *memory = system->graph->memory;
  int *roots = NULL, count = 0;
  for (int k = 0; k < system->streams.count; k++) {
    const delayed_stream *s = &system->streams.entries[k];
    for (int q = 0; q < s->n_parameters; q++) {
      for (int d = -1; d < system->n_directions; d++) {
        const int id = s->parameters[q];
        roots = with_room_for_one(memory, roots, count, sizeof(int));
        roots[count++] = d < 0 ? id : system->tangents[d][id];
      }
    }
  }
  return nodes_for(system->graph, roots, count, NODES_ALL);
}

static weight_store *store_for(const reporter *r, int which) {
  const ode_system *system = r->model->system;
  const delayed_stream *all = system->streams.entries;
  for (int k = 0; k < which; k++)
    if (all[k].list == all[which].list && all[k].kind == all[which].kind &&
        all[k].is_total == all[which].is_total)
      return r->stores[k];
  return weight_store_new(system->graph->memory, r->n_times, r->record.n_terms);
}

reporter *reporter_new(instance *x, const step_goal *goal, const double *times,
                       int n_times, bool may_grow) {
  const ode_system *system = x->system;
  arena *memory = system->graph->memory;
  reporter *r = NEW(memory, reporter, 1);
  *r = (reporter){
      .model = x,
      .record = record_new(system, goal->start, times, n_times, may_grow),
      .times = times,
      .n_times = n_times,
      .tolerance = fmin(fmax(goal->rtol, TIGHTEST), LOOSEST),
      .leaves_before = NEW(memory, int, n_times),
      .stores = NEW(memory, weight_store *, system->streams.count),
      .least_sizes = NEW(memory, double,
                         (size_t)system->streams.count *((size_t)n_times + 1)),
      .nodes = parameter_nodes(system),
      .values = NEW(memory, double, system->graph->count),
      .sums = NEW(memory, double, system->n_directions + 1)};
  if (r->tolerance >= FEW_TERMS_FROM)
    r->record.n_terms = FEW_CELL_TERMS;
  for (int row = 0, leaves = 0; row < n_times; row++) {
    leaves += times[row] > r->record.edges[leaves];
    r->leaves_before[row] = leaves;
  }
  int most = 0;
  for (int k = 0; k < system->streams.count; k++) {
    const delayed_stream *s = &system->streams.entries[k];
    most = s->n_parameters > most ? s->n_parameters : most;
    if (s->kind != DENSITY_CHANCES)
      r->stores[k] = store_for(r, k);
  }
  r->chances = NEW(memory, double, most);
  r->slopes = NEW(memory, double, most);
  return r;
}

void reports_expect_adjoints(reporter *r) {
  const ode_system *system = r->model->system;
  r->lists = NEW(system->graph->memory, cell_list,
                 (size_t)system->streams.count * (size_t)r->n_times);
}

static bool take_density(const reporter *r, int which) {
  const delayed_stream *s = &r->model->system->streams.entries[which];
  if (s->kind != DENSITY_CHANCES)
    return store_density(r->stores[which], s->kind, r->values[s->parameters[0]],
                         r->values[s->parameters[1]]);
  double sum = 0;
  for (int q = 0; q < s->n_parameters; q++)
    sum += r->values[s->parameters[q]] >= 0 ? r->values[s->parameters[q]] : NAN;
  return sum <= MOST_CHANCE;
}

/* So a step's polynomial starts at what a jump has added since the last one. */
static void empty_accumulators(instance *x) {
  const ode_system *system = x->system;
  for (int d = 0; d <= system->n_directions; d++)
    for (int i = own_state_count(system); i < system->block_size; i++)
      x->state[d * system->block_size + i] = 0;
}

void reports_begin(reporter *r) {
  instance *x = r->model;
  r->record.n_steps = r->record.n_closed = 0;
  r->record.at_break = false;
  empty_accumulators(x);
  const point at = instance_point(x);
  evaluate(x->system->graph, r->nodes, &at, r->values);
  for (int k = 0; k < x->system->streams.count && is_running(x); k++)
    if (!take_density(r, k))
      instance_end(x, STATUS_BAD_DENSITY, NO_STATE,
                   x->system->streams.entries[k].origin);
}

void reports_record(reporter *r, const step *s) {
  if (!(s->end > step_time(s)))
    return;
  if (!record_step(&r->record, s))
    instance_end(r->model, STATUS_NO_ROOM, NO_STATE, NO_NODE);
  empty_accumulators(r->model);
}

static double *least_size(const reporter *r, int which, int row) {
  return r->least_sizes + (ptrdiff_t)which * (r->n_times + 1) + row;
}

/* Fills `sums`, and `slopes` if it `has_slopes`. Returns the row's
 * size. */
static double convolve_row(reporter *r, int which, int row, double adjoint,
                           bool has_slopes) {
  const ode_system *system = r->model->system;
  const delayed_stream *s = &system->streams.entries[which];
  /* Rows after an event that stops the run show that moment. */
  const double time = fmin(r->times[row], r->model->time);
  const double opening = row > 0 ? r->times[row - 1] : r->record.edges[0];
  convolution c = {
      .record = &r->record,
      .which = which,
      .store = r->stores[which],
      .chances = r->chances,
      .n_leaves = r->leaves_before[row],
      .time = time,
      .window = s->is_total ? time - opening : 0,
      .tolerance = r->tolerance,
      .list = r->lists ? r->lists + (ptrdiff_t)which * r->n_times + row : NULL,
      .adjoint = adjoint,
      .least_size = *least_size(r, which, row),
      .sums = r->sums,
      .slopes = has_slopes ? r->slopes : NULL};
  for (int d = 0; d <= system->n_directions; d++)
    r->sums[d] = 0;
  for (int q = 0; q < s->n_parameters; q++) {
    r->slopes[q] = 0;
    r->chances[q] = r->values[s->parameters[q]];
  }
  if (s->is_total && !(c.window > 0))
    return 0;
  close_leaves(&r->record, c.n_leaves);
  if (s->kind == DENSITY_CHANCES)
    convolve_chances(&c, s->n_parameters);
  else
    convolve_density(&c);
  for (int d = 0; d < system->n_directions; d++)
    for (int q = 0; q < s->n_parameters; q++)
      r->sums[d + 1] +=
          r->slopes[q] * r->values[system->tangents[d][s->parameters[q]]];
  return c.size;
}

static void find_row(reporter *r, int which, int row) {
  double *least = least_size(r, which, row);
  const bool has_slopes = r->model->system->n_directions > 0;
  double size = convolve_row(r, which, row, 0, has_slopes);
  if (!(size >= least[0])) {
    least[0] = 0;
    size = convolve_row(r, which, row, 0, has_slopes);
  }
  least[1] = LEAST_SHARE * size;
}

void reports_write(reporter *r, double *const *columns, size_t offset,
                   int first, int end) {
  const ode_system *system = r->model->system;
  for (int k = 0; k < system->streams.count; k++) {
    const int target = system->streams.entries[k].target;
    for (int row = first; row < end; row++) {
      find_row(r, k, row);
      for (ptrdiff_t d = 0; d <= system->n_directions; d++) {
        double *const *block = columns + d * system->block_size;
        block[own_state_count(system) + k][offset + (size_t)row] = r->sums[d];
        if (target != NO_TARGET)
          block[target][offset + (size_t)row] += r->sums[d];
      }
    }
  }
}

void reports_add_totals(reporter *r) {
  const ode_system *system = r->model->system;
  for (int k = 0; k < system->streams.count; k++) {
    const int target = system->streams.entries[k].target;
    if (target == NO_TARGET)
      continue;
    find_row(r, k, 0);
    for (int d = 0; d <= system->n_directions; d++)
      r->model->state[d * system->block_size + target] += r->sums[d];
  }
}

void reports_reverse(reporter *r, const double *by_row, const bool *moves,
                     double *by_node) {
  const ode_system *system = r->model->system;
  clear_adjoints(&r->record);
  for (int k = 0; k < system->streams.count; k++) {
    const delayed_stream *s = &system->streams.entries[k];
    const int column =
        s->target == NO_TARGET ? own_state_count(system) + k : s->target;
    for (int row = 0; row < r->n_times; row++) {
      const double adjoint = by_row[(ptrdiff_t)row * system->n_states + column];
      if (adjoint == 0)
        continue;
      convolve_row(r, k, row, adjoint, moves[s->list]);
      for (int q = 0; q < s->n_parameters; q++)
        by_node[s->parameters[q]] += adjoint * r->slopes[q];
    }
  }
  reverse_cells(&r->record);
}
