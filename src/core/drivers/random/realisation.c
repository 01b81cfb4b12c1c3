#include "realisation.h"

#include "../../base/counts.h"
#include "../../model/powers.h"

const char *const random_status_names[RANDOM_STATUS_COUNT] = {
    [RANDOM_DONE] = "ok",
    [RANDOM_RUNNING] = "unfinished",
    [RANDOM_NOT_FINITE] = "not finite",
    [RANDOM_NEGATIVE_RATE] = "negative rate",
    [RANDOM_NEGATIVE_COUNT] = "negative count",
    [RANDOM_UNBOUNDED] = "unbounded",
    [RANDOM_TOO_LONG] = "too many steps",
    [RANDOM_ENDLESS_EVENTS] = "endless events",
    [RANDOM_BOUND_BROKEN] = "rate not bounded"};

/* A rate that should be 0 can round to just below it. */
static const double ROUNDED_ZERO = 1e-10;

/* A share that is this close to 1 differs from it only by rounding. */
static const double WHOLE_SHARE = 1e-12;

realisation realisation_new(const network *net, const request *wanted) {
  const ode_system *system = net->system;
  arena *memory = system->graph->memory;
  double *cells = NEW(memory, double, net->n_cells);
  cells[net->n_cells - 1] = INFINITY;
  return (realisation){.net = net,
                       .wanted = wanted,
                       .parameters = NEW(memory, double, system->n_parameters),
                       .cells = cells,
                       .state = cells + net->n_nodes,
                       .tree =
                           NEW(memory, double, (net->n_groups + 1) * FAN_OUT),
                       .output_nodes = nodes_for(system->graph, system->outputs,
                                                 system->n_outputs, NODES_ALL),
                       .scratch = NEW(memory, double, net->n_nodes),
                       .peaks = peaks_new(system)};
}

void realisation_begin(realisation *r, random_stream stream, size_t first_row) {
  r->stream = stream;
  r->status = RANDOM_RUNNING;
  r->time = r->wanted->goal.start;
  r->rows = r->wanted->rows;
  r->rows.first_row = first_row;
  r->next_row_time = r->rows.times[0];
  write_rows_until(r, r->time);
  update_all(r);
}

double rare_value(const realisation *r, const cell_step *s) {
  const graph *g = r->net->system->graph;
  const double *cells = r->cells;
  if (s->op == OP_TIME)
    return r->time;
  if (s->op == OP_EXP && isnan(cells[s->a])) {
    const power_parts p = power_parts_of(g, &g->nodes[s->out]);
    if (p.is_power && cells[cell_of(r->net, p.base)] == 0)
      return pow(0, cells[cell_of(r->net, p.exponent)]);
  }
  const double value =
      node_value(g, &g->nodes[s->out], cells[s->a], cells[s->b], cells[s->c]);
  return s->op == OP_SLOT && !isnan(value) ? r->parameters[(int)value] : value;
}

double faulty_rate(realisation *r, int flow, double rate) {
  if (is_under_way(r) && !(rate < 0 && rate > -ROUNDED_ZERO)) {
    r->status = isfinite(rate) ? RANDOM_NEGATIVE_RATE : RANDOM_NOT_FINITE;
    r->culprit = flow;
  }
  return 0;
}

void update_all(realisation *r) {
  const point at = {r->time, r->state, r->parameters};
  evaluate(r->net->system->graph, r->net->steady, &at, r->cells);
  if (r->wanted->track_peaks)
    evaluate(r->net->system->graph, r->output_nodes, &at, r->cells);
  update_tree(r, &r->net->whole);
}

void tally_jumps(realisation *r, int flow, double count) {
  const network *net = r->net;
  for (int k = net->first_tally[flow]; k < net->first_tally[flow + 1]; k++) {
    const tally *t = &net->flows.tallies[k];
    const bool is_all = t->part == net->flows.rates[flow];
    const double share =
        is_all ? 1 : r->cells[cell_of(net, t->part)] / r->tree[flow];
    if (fabs(share - 1) < WHOLE_SHARE) {
      r->state[t->accumulator] += count;
    } else {
      const double whole = floor(share);
      r->state[t->accumulator] +=
          whole * count + random_binomial(&r->stream, count, share - whole);
    }
  }
}

static void write_row(realisation *r) {
  const ode_system *system = r->net->system;
  const row_writer *rows = &r->rows;
  const size_t row = rows->first_row + (size_t)rows->next;
  for (int i = 0; i < system->n_states; i++)
    rows->columns[i][row] = r->state[i];
  if (system->n_outputs > 0) {
    const point at = {rows->times[rows->next], r->state, r->parameters};
    evaluate(system->graph, r->output_nodes, &at, r->scratch);
    for (int i = 0; i < system->n_outputs; i++)
      rows->columns[system->n_states + i][row] = r->scratch[system->outputs[i]];
  }
  for (int i = system->n_compartments; i < system->n_states; i++)
    r->state[i] = 0;
}

/* Each followed output, as it is at `time` with the present counts. */
static void offer_outputs(realisation *r, double time) {
  const ode_system *system = r->net->system;
  const point at = {time, r->state, r->parameters};
  evaluate(system->graph, r->output_nodes, &at, r->scratch);
  for (int i = 0; i < count_followed_outputs(system); i++)
    peaks_offer(&r->peaks, system->n_compartments + i,
                r->scratch[system->outputs[i]], time);
}

/* Peaks count from the first time that was asked for. */
static void offer_row(realisation *r) {
  const ode_system *system = r->net->system;
  const int n = system->n_compartments,
            followed = count_followed_outputs(system);
  const double time = r->rows.times[r->rows.next];
  for (int i = 0; r->rows.next == 0 && i < n + followed; i++) {
    r->peaks.values[i] = i < n ? r->state[i] : -INFINITY;
    r->peaks.times[i] = time;
  }
  if (followed > 0)
    offer_outputs(r, time);
}

void write_rows_until(realisation *r, double time) {
  row_writer *rows = &r->rows;
  while (r->next_row_time <= time) {
    if (rows->columns)
      write_row(r);
    if (r->wanted->track_peaks)
      offer_row(r);
    r->next_row_time =
        ++rows->next < rows->n_times ? rows->times[rows->next] : INFINITY;
  }
}

void offer_peaks(realisation *r) {
  if (!r->wanted->track_peaks)
    return;
  for (int i = 0; i < r->net->system->n_compartments; i++)
    peaks_offer(&r->peaks, i, r->state[i], r->time);
  if (count_followed_outputs(r->net->system) > 0)
    offer_outputs(r, r->time);
}
