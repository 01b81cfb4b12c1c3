/* The kernel, written once. Each file beside this one compiles it for an
 * instruction set and a number of lanes. */
#include <string.h>

#include "../../vectors/read_steps.h"
#include "recurrences.h"

INLINE lane rate_value(const tape *t, int state, const lane *c, const lane *w) {
  const instruction *rate = &t->rates[state];
  return w[rate->a] + weighted_terms(rate, t->term_series, w, c);
}

/* The next coefficient of each state, from the rates' coefficients at `now`. */
INLINE void integrate_rates(const tape *t, lane *now, const lane *w,
                            lane gain) {
  lane *next = now + t->n_series;
  const rate_pair *p = t->pairs;
  for (; p < t->pairs + t->n_pair_blocks; p++) {
    lane sums[BLOCK];
    FOR_EACH_ROW ()
      sums[row] = gain * (w[p->weight + row] * now[p->a + row] +
                          w[p->weight + BLOCK + row] * now[p->b + row]);
    memcpy(next + p->out, sums, sizeof sums);
  }
  for (; p < t->pairs + t->n_pairs; p++)
    next[p->out] =
        gain * (w[p->weight] * now[p->a] + w[p->weight + 1] * now[p->b]);
  for (const instruction *sum = t->longer; sum < t->longer + t->n_longer; sum++)
    next[sum->out] = gain * weighted_terms(sum, t->term_series, w, now);
}

static TARGET void expand(const workspace *ws) {
  const tape t = *ws->tape;
  const ptrdiff_t pitch = t.n_series;
  lane *c = (lane *)ws->steps.coefficients;
  const lane *w = (const lane *)ws->weights;
  const lane unit = *(const lane *)ws->steps.unit;
  c[t.time] = *(const lane *)ws->steps.time;
  c[pitch + t.time] = unit;
  run_values(ws->tape, c, w);
  for (int i = 0; i < t.system->n_states; i++)
    c[pitch + i] = unit * rate_value(&t, i, c, w);
  for (int k = 1; k < t.order; k++) {
    run_order(&t, c, w, k);
    integrate_rates(&t, c + k * pitch, w, unit * (1.0 / (k + 1)));
  }
  if (t.schedule->n_watched > 0)
    run_order(&t, c, w, t.order);
}

static TARGET void propose(const workspace *ws) {
  const tape *t = ws->tape;
  const int p = t->order;
  const ptrdiff_t pitch = t->n_series, top = p * pitch;
  const lane *c = (const lane *)ws->steps.coefficients;
  lane last = broadcast(0), before = last, poison = last;
  for (const lane *y = c; y < c + t->system->n_states; y++) {
    const lane scale = 1.0 / (ws->atol + ws->rtol * lane_abs(y[0]));
    last = lane_max(last, lane_abs(y[top]) * scale);
    before = lane_max(before, lane_abs(y[top - pitch]) * scale);
    poison += (y[top] + y[top - pitch] + y[pitch]) * 0.0;
  }
  const double first_power = -1.0 / p, second_power = -1.0 / (p - 1);
  for (int i = 0; i < LANES; i++) {
    const double first = rough_power(LANE(last, i), first_power);
    const double second = rough_power(LANE(before, i), second_power);
    ws->steps.length[i] = (first < second ? first : second) + LANE(poison, i);
  }
}

/* Compares each watched polynomial with its node's value at the end. */
INLINE void compare_watched(const workspace *ws) {
  const tape *t = ws->tape;
  const ptrdiff_t pitch = t->n_series, top = t->order * pitch;
  const lane h = *(const lane *)ws->steps.length;
  lane worst = broadcast(0), poison = worst;
  for (int i = 0; i < t->schedule->n_watched; i++) {
    const lane *g = (const lane *)ws->steps.coefficients + t->watched[i];
    lane value = g[top], size = lane_abs(value);
    for (ptrdiff_t k = top - pitch; k >= 0; k -= pitch) {
      value = value * h + g[k];
      size = size * h + lane_abs(g[k]);
    }
    const lane gap = lane_abs(value - g[top + pitch]);
    worst = lane_max(worst, gap / (ws->atol + WATCHED_EASE * ws->rtol * size));
    poison += gap * 0.0;
  }
  *(lane *)ws->watched_defect = worst + poison;
}

/* Compares each polynomial's slope with the equations at the end of the step.
 * This catches the series whose last coefficients hide what comes later. */
static TARGET void advance(const workspace *ws) {
  const tape *t = ws->tape;
  const int p = t->order;
  const ptrdiff_t pitch = t->n_series, top = p * pitch;
  lane *c = (lane *)ws->steps.coefficients, *end = c + top + pitch,
       *slope = end + pitch;
  const lane *w = (const lane *)ws->weights;
  const lane h = *(const lane *)ws->steps.length,
             unit = *(const lane *)ws->steps.unit;
  /* The last block may run past the inputs, into series that are set below. */
  for (int i = 0; i < t->time; i += BLOCK) {
    lane values[BLOCK], slopes[BLOCK] = {0};
    memcpy(values, c + top + i, sizeof values);
    for (ptrdiff_t k = top - pitch; k >= 0; k -= pitch) {
      FOR_EACH_ROW () {
        slopes[row] = slopes[row] * h + values[row];
        values[row] = values[row] * h + c[k + i + row];
      }
    }
    memcpy(end + i, values, sizeof values);
    memcpy(slope + i, slopes, sizeof slopes);
  }
  end[t->time] = *(const lane *)ws->steps.time + h * unit;
  run_values(t, end, w);
  lane worst = broadcast(0), poison = worst;
  for (int i = 0; i < t->system->n_states; i++) {
    const lane gap = lane_abs(slope[i] - unit * rate_value(t, i, end, w));
    const lane size = lane_max(lane_abs(c[i]), lane_abs(end[i]));
    worst = lane_max(worst, gap / (ws->atol + ws->rtol * size));
    poison += gap * 0.0;
  }
  *(lane *)ws->defect = worst * h * (1.0 / p) + poison;
  if (t->schedule->n_watched > 0)
    compare_watched(ws);
}

const kernel KERNEL_NAME = {INSTRUCTION_SET, LANES,
                            expand,          propose,
                            advance,         {find_summits, write_rows}};
