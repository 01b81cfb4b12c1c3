#include "rows.h"

void rows_hold_until(row_writer *rows, const instance *x, double time) {
  for (; row_is_due(rows, time); rows->next++)
    for (int i = 0; i < x->system->n_states; i++)
      rows->columns[i][rows->first_row + (size_t)rows->next] = x->state[i];
}

/* Rows hold running totals until here. Each accumulator then starts again from
 * its last row, so a small incidence is never the difference of large totals.
 */
static void split_accumulators(instance *x, const step *s,
                               const row_block *block) {
  const ode_system *system = x->system;
  const bool at_end = block->times[block->count - 1] == s->end;
  for (int i = system->n_compartments; i < system->n_states; i++) {
    if (!is_accumulator(system, i))
      continue;
    double *column = block->columns[i] + block->first_row;
    x->state[i] = at_end ? 0 : x->state[i] - column[block->count - 1];
    for (int row = block->count - 1; row > 0; row--)
      column[row] -= column[row - 1];
  }
}

static void apply_decays(const step *s, const row_block *block) {
  for (int i = 0; i < block->n_states; i++) {
    const double decay = s->batch->decays[i];
    double *column = block->columns[i] + block->first_row;
    for (int row = 0; decay > 0 && row < block->count; row++)
      column[row] *= exp(-decay * (block->times[row] - step_time(s)));
  }
}

void rows_from_step(row_writer *rows, instance *x, const step *s) {
  const ode_system *system = x->system;
  const double *times = rows->times + rows->next;
  const int room = rows->n_times - rows->next;
  int count = 0;
  while (count + 4 <= room && times[count + 3] <= s->end)
    count += 4;
  while (count < room && times[count] <= s->end)
    count++;
  if (count == 0)
    return;
  const row_block block = {.lane = s->lane,
                           .n_states = system->n_states,
                           .times = times,
                           .count = count,
                           .room = room,
                           .columns = rows->columns,
                           .first_row = rows->first_row + (size_t)rows->next};
  s->batch->reader.write_rows(s->batch, &block);
  if (s->batch->decays)
    apply_decays(s, &block);
  if (system->n_compartments < system->block_size)
    split_accumulators(x, s, &block);
  rows->next += count;
}

static void fill_row(const row_writer *rows, int index,
                     const ode_system *system, node_list nodes, const point *at,
                     double *state, double *values) {
  const size_t row = rows->first_row + (size_t)index;
  for (int i = 0; i < system->n_states; i++)
    state[i] = rows->columns[i][row];
  evaluate(system->graph, nodes, at, values);
  for (int i = 0; i < system->n_outputs; i++)
    rows->columns[system->n_states + i][row] = values[system->outputs[i]];
}

void fill_outputs(const row_writer *rows, const ode_system *system,
                  node_list nodes, const double *parameters, double *state,
                  double *values) {
  for (int j = 0; j < rows->n_times; j++) {
    const point at = {rows->times[j], state, parameters};
    fill_row(rows, j, system, nodes, &at, state, values);
  }
}

void rows_add_outputs(const row_writer *rows, int first, instance *x,
                      double *state, double *values) {
  for (int j = first; j < rows->next; j++) {
    /* Rows after an event that stops the run show that moment. */
    const double time = rows->times[j] < x->time ? rows->times[j] : x->time;
    const point at = {time, state, x->parameters};
    if (x->history)
      instance_recall(x, time);
    fill_row(rows, j, x->system, x->schedule->outputs, &at, state, values);
  }
}
