#include "purposes.h"

#include "operands.h"

static void mark_operands(const tape *t, const instruction *in, bool *marks) {
  int pair[2];
  const operand_list operands = operands_of(t, in, pair);
  for (int j = 0; j < operands.count; j++)
    marks[operands.series[j]] = true;
}

/* The series that the rates, the guards and the shapers of pulses need. */
static const bool *needed_series(const tape *t) {
  bool *needed = NEW(t->system->graph->memory, bool, t->n_series);
  for (int i = 0; i < t->system->n_states; i++)
    mark_operands(t, &t->rates[i], needed);
  for (int i = 0; i < t->schedule->n_watched; i++)
    needed[t->watched[i]] = true;
  for (int i = 0; i < t->n_shapers; i++)
    needed[t->shapers[i].series] = true;
  for (int i = t->n_instructions - 1; i >= 0; i--)
    if (needed[t->program[i].out])
      mark_operands(t, &t->program[i], needed);
  return needed;
}

const purpose *purposes_of(const tape *t) {
  arena *memory = t->system->graph->memory;
  const bool *needed = needed_series(t);
  bool *on_states = NEW(memory, bool, t->n_series);
  purpose *purposes = NEW(memory, purpose, t->n_instructions);
  memset(on_states, true, (size_t)t->system->n_states);
  for (int i = 0; i < t->n_instructions; i++) {
    const int out = t->program[i].out;
    int pair[2];
    const operand_list operands = operands_of(t, &t->program[i], pair);
    for (int j = 0; j < operands.count; j++)
      on_states[out] |= on_states[operands.series[j]];
    purposes[i] = !needed[out]     ? FOR_SLOPES
                  : on_states[out] ? FOR_STATES
                                   : FOR_TIME;
  }
  return purposes;
}
