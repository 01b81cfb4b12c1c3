/* The tape's values at every stage. */
#include "stages.h"

INLINE stages sum_of_terms(const stage_work *w, const instruction *sum,
                           double offset, const stages *values) {
  const int *series = w->tape->term_series + sum->a;
  const double *weights = w->weights + sum->a;
  stages total = all_stages(offset);
  for (int j = 1; j <= sum->b; j++)
    total = plus_times(total, weights[j], &values[series[j]]);
  return total;
}

/* A fast exchange adds a term to one rate and takes it from another. Rounded
 * differently in the two, it would create and destroy more than a long step's
 * tolerance. So the sum keeps its rounding errors (Knuth's two-sum). */
INLINE stages exact_sum(const stage_work *w, const instruction *sum,
                        const stages *values) {
  const int *series = w->tape->term_series + sum->a;
  const double *weights = w->weights + sum->a;
  stages total = all_stages(weights[0]), lost = all_stages(0);
  for (int j = 1; j <= sum->b; j++) {
    FOR_EACH_PART(PARTS) {
      const lane term = weights[j] * values[series[j]].part[p];
      const lane next = total.part[p] + term;
      const lane added = next - total.part[p];
      lost.part[p] += (total.part[p] - (next - added)) + (term - added);
      total.part[p] = next;
    }
  }
  FOR_EACH_PART(PARTS) total.part[p] += lost.part[p];
  return total;
}

static TARGET void rare_value(const stage_work *w, const instruction *in,
                              occasion when) {
  const staged *a = &w->values[in->a];
  staged *out = &w->values[in->out];
  if (in->code == TAPE_SELECT) {
    const double condition = w->weights[in->c];
    *out = condition != 0 ? *a : w->values[in->b];
    if (isnan(condition))
      store(STAGES_OF(out), all_stages(NAN));
    return;
  }
  const int op = in->code == TAPE_POWER ? OP_POWER : in->c;
  const double exponent = in->code == TAPE_POWER ? w->weights[in->c] : 0;
  const purpose use = w->purposes[in - w->tape->program];
  if (use == FOR_SLOPES ? when != AT_GUESS
                        : use == FOR_TIME && when == AT_ITERATE)
    return;
  const int first = use == FOR_SLOPES ? MIDDLE_STAGE : 0;
  const int end = use == FOR_SLOPES || when == AT_START ? first + 1 : STAGES;
  for (int j = first; j < end; j++)
    out->at[j] = operation_value(op, a->at[j], exponent, 0, NULL);
}

/* The states must be in place. `shares` say where in the step each lies. */
static TARGET void run_tape(const stage_work *w, const double *shares,
                            occasion when) {
  const tape *t = w->tape;
  stages *v = STAGES_OF(w->values);
  store(&v[t->time],
        plus_times(all_stages(w->time), w->span, CONSTANTS(shares)));
  for (int i = t->system->n_states; i < t->time && when != AT_ITERATE; i++)
    for (int j = 0; j < STAGES; j++)
      w->values[i].at[j] = history_value(w->past, i - t->system->n_states,
                                         w->values[t->time].at[j]);
  const instruction *end = t->program + t->n_instructions;
  for (const instruction *in = t->program; in < end; in++) {
    stages *out = &v[in->out];
    if (in->code == TAPE_SUM || in->code == TAPE_SUMS)
      store(out, sum_of_terms(w, in, w->weights[in->a], v));
    else if (in->code == TAPE_PRODUCT || in->code == TAPE_PRODUCTS)
      FOR_EACH_PART(PARTS) out->part[p] = v[in->a].part[p] * v[in->b].part[p];
    else if (in->code == TAPE_QUOTIENT)
      FOR_EACH_PART(PARTS) out->part[p] = v[in->a].part[p] / v[in->b].part[p];
    else
      rare_value(w, in, when);
  }
}
