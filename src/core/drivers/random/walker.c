#include "walker.h"

#include "../../base/counts.h"

const char *const walk_status_names[WALK_STATUS_COUNT] = {
    [WALK_DONE] = "ok",
    [WALK_RUNNING] = "unfinished",
    [WALK_NOT_FINITE] = "not finite",
    [WALK_NEGATIVE_RATE] = "negative rate",
    [WALK_NEGATIVE_COUNT] = "negative count",
    [WALK_UNBOUNDED] = "unbounded",
    [WALK_TOO_LONG] = "too many steps",
    [WALK_ENDLESS_EVENTS] = "endless events",
    [WALK_BOUND_BROKEN] = "rate not bounded"};

/* A rate that should be 0 can round to just below it. */
static const double ROUNDED_ZERO = 1e-10;

/* A share that is this close to 1 differs from it only by rounding. */
static const double WHOLE_SHARE = 1e-12;

walker walker_new(const network *net, const request *wanted) {
  const ode_system *system = net->system;
  arena *memory = system->graph->memory;
  double *cells = NEW(memory, double, net->n_cells);
  cells[net->n_cells - 1] = INFINITY;
  return (walker){.net = net,
                  .wanted = wanted,
                  .parameters = NEW(memory, double, system->n_parameters),
                  .cells = cells,
                  .state = cells + net->n_nodes,
                  .tree = NEW(memory, double, (net->n_groups + 1) * FAN_OUT),
                  .output_nodes = nodes_for(system->graph, system->outputs,
                                            system->n_outputs, NODES_ALL),
                  .scratch = NEW(memory, double, net->n_nodes),
                  .peaks = peaks_new(system)};
}

void walker_begin(walker *w, random_stream stream, size_t first_row) {
  w->stream = stream;
  w->status = WALK_RUNNING;
  w->time = w->wanted->goal.start;
  w->rows = w->wanted->rows;
  w->rows.first_row = first_row;
  w->next_row_time = w->rows.times[0];
  write_rows_until(w, w->time);
  update_all(w);
}

double rare_value(const walker *w, const cell_step *s) {
  const graph *g = w->net->system->graph;
  const double *cells = w->cells;
  if (s->op == OP_TIME)
    return w->time;
  const double value =
      node_value(g, &g->nodes[s->out], cells[s->a], cells[s->b], cells[s->c]);
  return s->op == OP_SLOT && !isnan(value) ? w->parameters[(int)value] : value;
}

double faulty_rate(walker *w, int flow, double rate) {
  if (is_walking(w) && !(rate < 0 && rate > -ROUNDED_ZERO)) {
    w->status = isfinite(rate) ? WALK_NEGATIVE_RATE : WALK_NOT_FINITE;
    w->culprit = flow;
  }
  return 0;
}

void update_all(walker *w) {
  const point at = {w->time, w->state, w->parameters};
  evaluate(w->net->system->graph, w->net->steady, &at, w->cells);
  update_tree(w, &w->net->whole);
}

void tally_jumps(walker *w, int flow, double count) {
  const network *net = w->net;
  for (int k = net->first_tally[flow]; k < net->first_tally[flow + 1]; k++) {
    const tally *t = &net->flows.tallies[k];
    const bool is_all = t->part == net->flows.rates[flow];
    const double share =
        is_all ? 1 : w->cells[cell_of(net, t->part)] / w->tree[flow];
    if (fabs(share - 1) < WHOLE_SHARE) {
      w->state[t->accumulator] += count;
    } else {
      const double whole = floor(share);
      w->state[t->accumulator] +=
          whole * count + random_binomial(&w->stream, count, share - whole);
    }
  }
}

static void write_row(walker *w) {
  const ode_system *system = w->net->system;
  const row_writer *rows = &w->rows;
  const size_t row = rows->first_row + (size_t)rows->next;
  for (int i = 0; i < system->n_states; i++)
    rows->columns[i][row] = w->state[i];
  if (system->n_outputs > 0) {
    const point at = {rows->times[rows->next], w->state, w->parameters};
    evaluate(system->graph, w->output_nodes, &at, w->scratch);
    for (int i = 0; i < system->n_outputs; i++)
      rows->columns[system->n_states + i][row] = w->scratch[system->outputs[i]];
  }
  for (int i = system->n_compartments; i < system->n_states; i++)
    w->state[i] = 0;
}

void write_rows_until(walker *w, double time) {
  row_writer *rows = &w->rows;
  while (w->next_row_time <= time) {
    if (rows->columns)
      write_row(w);
    /* Peaks count from the first time that was asked for. */
    for (int i = 0; rows->next == 0 && i < w->net->system->n_compartments;
         i++) {
      w->peaks.values[i] = w->state[i];
      w->peaks.times[i] = rows->times[0];
    }
    w->next_row_time =
        ++rows->next < rows->n_times ? rows->times[rows->next] : INFINITY;
  }
}

void offer_peaks(walker *w) {
  for (int i = 0; w->wanted->track_peaks && i < w->net->system->n_compartments;
       i++)
    offer_peak(w, i);
}
