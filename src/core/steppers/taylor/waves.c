#include "waves.h"

/* The series of a wave's argument, or 0 for anything else. That is a state. */
static int angle_of(const tape *t, const instruction *in, const int *angles) {
  if (in->is_straight)
    return in->c == OP_SIN || in->c == OP_COS ? in->a : 0;
  if (in->code != TAPE_SUM || in->b == 0)
    return 0;
  const int *series = t->term_series + in->a + 1;
  for (int j = 1; j < in->b; j++)
    if (angles[series[j]] != angles[series[0]])
      return 0;
  return angles[series[0]];
}

static bool is_watched(const tape *t, int series) {
  for (int i = 0; i < t->schedule->n_watched; i++)
    if (t->watched[i] == series)
      return true;
  return false;
}

void list_waves(tape *t, const bool *straight) {
  arena *memory = t->system->graph->memory;
  int *angles = NEW(memory, int, t->n_series);
  t->waves = NEW(memory, wave, t->n_instructions);
  instruction *later = NEW(memory, instruction, t->n_instructions);
  t->later = later;
  for (int i = 0, block_end = 0; i < t->n_instructions; i++) {
    const instruction *in = &t->program[i];
    if (in->code == TAPE_SUMS || in->code == TAPE_PRODUCTS)
      block_end = i + BLOCK;
    const bool is_free = i >= block_end;
    angles[in->out] = is_free ? angle_of(t, in, angles) : 0;
    /* A straight line's later terms stay 0, unless another stepper writes them.
     */
    if (angles[in->out] > 0)
      t->waves[t->n_waves++] = (wave){in->out, angles[in->out]};
    else if (!is_free || !straight[in->out] || is_watched(t, in->out))
      *later++ = *in;
  }
  t->n_later = (int)(later - t->later);
}
