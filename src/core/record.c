#include "record.h"

#include <math.h>

static void append(solver *s, double time, int id, double value) {
  if (s->n_logged == s->log_capacity) {
    s->log_capacity = 2 * s->n_logged + 16;
    s->log =
        arena_grow(s->tape->system->graph->memory, s->log, (size_t)s->n_logged,
                   (size_t)s->log_capacity, sizeof(log_entry));
  }
  s->log[s->n_logged++] = (log_entry){time, id, value};
}

void record_switch(solver *s, const run *r, int id) {
  if (s->request.log == LOG_SWITCHES)
    append(s, run_time(s, r), id, r->values[id]);
}

void record_start(solver *s, run *r) {
  const request *wanted = &s->request;
  for (; wanted->columns && r->next_row < wanted->n_times &&
         wanted->times[r->next_row] <= wanted->start;
       r->next_row++)
    for (int i = 0; i < s->tape->system->n_states; i++)
      wanted->columns[i][r->first_row + (size_t)r->next_row] = r->state[i];
}

/* Rows hold running totals until here. Each accumulator then starts again from
 * its last row, so a small incidence is never the difference of large totals.
 */
static void split_accumulators(const solver *s, run *r, const row_block *rows) {
  const ode_system *system = s->tape->system;
  for (int i = system->n_compartments; i < system->n_states; i++) {
    if (!is_accumulator(system, i))
      continue;
    double *column = rows->columns[i] + rows->first_row;
    const bool at_end = rows->times[rows->count - 1] == r->step_end;
    r->state[i] = at_end ? 0 : r->state[i] - column[rows->count - 1];
    for (int row = rows->count - 1; row > 0; row--)
      column[row] -= column[row - 1];
  }
}

static void record_rows(const solver *s, run *r) {
  const request *wanted = &s->request;
  const ode_system *system = s->tape->system;
  const double *times = wanted->times + r->next_row;
  const int room = wanted->n_times - r->next_row;
  int count = 0;
  while (count + 4 <= room && times[count + 3] <= r->step_end)
    count += 4;
  while (count < room && times[count] <= r->step_end)
    count++;
  if (count == 0)
    return;
  const row_block rows = {.lane = r->lane,
                          .n_states = system->n_states,
                          .times = times,
                          .count = count,
                          .room = room,
                          .columns = wanted->columns,
                          .first_row = r->first_row + (size_t)r->next_row};
  s->kernel->write_rows(&s->work, &rows);
  if (system->n_compartments < system->block_size)
    split_accumulators(s, r, &rows);
  r->next_row += count;
}

static double time_at(const solver *s, const run *r, double at) {
  return fmin(run_time(s, r) + at * s->work.unit[r->lane], r->step_end);
}

static void offer_peak(run *r, int state, double value, double time) {
  if (value > r->peaks[state]) {
    r->peaks[state] = value;
    r->peak_times[state] = time;
  }
}

static void record_summits(const solver *s, run *r, int state, int parts) {
  const polynomial y = polynomial_at(s, r, state);
  const polynomial slope = polynomial_slope(&y);
  const polynomial fall = polynomial_negated(&slope);
  const double width = s->work.step[r->lane] / SLOPE_SAMPLES;
  for (int j = 0; j < SLOPE_SAMPLES; j++) {
    if (!(parts & 1 << j))
      continue;
    const double at = polynomial_root(&fall, j * width, (j + 1) * width);
    offer_peak(r, state, polynomial_value(&y, at), time_at(s, r, at));
  }
}

static void record_peaks(const solver *s, run *r) {
  const double *parts = s->work.summits + r->lane;
  for (int i = 0; i < s->tape->system->n_compartments; i++) {
    if (*parts > 0)
      record_summits(s, r, i, (int)*parts);
    offer_peak(r, i, r->state[i], r->step_end);
    parts += s->kernel->width;
  }
}

/* Logs every change of sign of the probe, or of its slope, within the step. */
static void record_probe(solver *s, run *r) {
  const bool turns = s->request.log == LOG_TURNS;
  const polynomial probe = polynomial_at(s, r, s->tape->probe);
  const polynomial rising = turns ? polynomial_slope(&probe) : probe;
  const polynomial falling = polynomial_negated(&rising);
  const double step = s->work.step[r->lane];
  double from = 0;
  for (int found = 0; found <= probe.degree && from <= step; found++) {
    const double up =
        r->probe_sign > 0 ? -1 : polynomial_first_rise(&rising, from, step);
    const double down =
        r->probe_sign < 0 ? -1 : polynomial_first_rise(&falling, from, step);
    if (up < 0 && down < 0)
      return;
    r->probe_sign = up >= 0 && (down < 0 || up < down) ? 1 : -1;
    const double at = r->probe_sign > 0 ? up : down;
    append(s, time_at(s, r, at), s->tape->system->probe,
           turns ? polynomial_value(&probe, at) : r->probe_sign);
    from = at + 1e-9 * step;
  }
}

void record_step(solver *s, run *r) {
  if (s->request.columns)
    record_rows(s, r);
  if (s->request.track_peaks)
    record_peaks(s, r);
  if (s->request.log >= LOG_CROSSINGS && s->tape->probe >= 0)
    record_probe(s, r);
}

void record_break(solver *s, run *r) {
  const ode_system *system = s->tape->system;
  const double time = run_time(s, r);
  for (int i = 0; s->request.track_peaks && i < system->n_compartments; i++) {
    if (!r->peaks_begun)
      r->peaks[i] = -INFINITY;
    offer_peak(r, i, r->state[i], time);
  }
  r->peaks_begun = s->request.track_peaks && time >= s->request.times[0];
  if (s->request.log < LOG_CROSSINGS)
    return;
  run_evaluate(s, r, time, r->state);
  const double value = r->values[system->probe];
  const int sign = (value > 0) - (value < 0);
  if (s->request.log == LOG_TURNS) {
    append(s, time, system->probe, value);
  } else if (sign != 0 && sign != r->probe_sign) {
    r->probe_sign = sign;
    append(s, time, system->probe, sign);
  }
}

void fill_outputs(const ode_system *system, node_list nodes,
                  const request *rows, size_t first_row,
                  const double *parameters, double *state, double *values) {
  double *const *outputs = rows->columns + system->n_states;
  for (int j = 0; j < rows->n_times; j++) {
    const size_t row = first_row + (size_t)j;
    for (int i = 0; i < system->n_states; i++)
      state[i] = rows->columns[i][row];
    const point at = {rows->times[j], state, parameters};
    evaluate(system->graph, nodes, &at, values);
    for (int i = 0; i < system->n_outputs; i++)
      outputs[i][row] = values[system->outputs[i]];
  }
}

void record_outputs(const solver *s, run *r) {
  if (s->request.columns && s->tape->system->n_outputs > 0)
    fill_outputs(s->tape->system, s->tape->outputs, &s->request, r->first_row,
                 r->parameters, r->scratch, r->values);
}
