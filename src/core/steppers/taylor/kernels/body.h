/* The kernel, written once. Each file beside this one compiles it for an
 * instruction set and a number of lanes. */
#include <string.h>

#include "../../vectors/read_steps.h"
#include "../bundle_form.h"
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
  passage part = passage_of(&t, 0, t.n_instructions);
  int k = ws->known;
  if (k == 0) {
    c[t.time] = *(const lane *)ws->steps.time;
    c[pitch + t.time] = unit;
    run_values(ws, passage_of(&t, 0, t.n_instructions), c);
    for (int i = 0; i < t.system->n_states; i++)
      c[pitch + i] = unit * rate_value(&t, i, c, w);
    k++;
  }
  const int degree = ws->steps.degree, first = first_instructed(ws),
            last = last_instructed(ws);
  const int first_wave = t.n_waves > 0 ? FIRST_WAVE_ORDER : degree + 1;
  for (; k <= last; k++) {
    if (k >= first_wave) {
      run_waves(ws->tape, c, k);
      part.first = ws->tape->later;
      part.end = part.first + ws->tape->n_later;
    }
    if (k >= first)
      run_order(part, c, w, k, pitch);
    if (k < degree)
      integrate_rates(&t, c + k * pitch, w, unit * (1.0 / (k + 1)));
  }
}

static TARGET void propose(const workspace *ws) {
  const tape *t = ws->tape;
  const lane *c = (const lane *)ws->steps.coefficients;
  tail found = {0};
  for (const lane *y = c; y < c + t->system->n_states; y++)
    add_tail(ws, y, t->n_series, &found);
  const int degree = ws->steps.degree;
  for (int i = 0; i < LANES; i++)
    ws->steps.length[i] =
        tail_length(LANE(found.last, i), LANE(found.before, i), degree) +
        LANE(found.poison, i);
}

/* Compares each watched polynomial with its node's value at the end. */
static TARGET void compare_watched(const workspace *ws) {
  const tape *t = ws->tape;
  const ptrdiff_t pitch = t->n_series, top = ws->steps.degree * pitch;
  const lane h = *(const lane *)ws->steps.length;
  lane worst = broadcast(0), poison = worst;
  for (int i = 0; i < t->schedule->n_watched; i++) {
    const lane *g = (const lane *)ws->steps.coefficients + t->watched[i];
    lane value = g[top], size = lane_abs(value);
    for (ptrdiff_t k = top - pitch; k >= 0; k -= pitch) {
      value = value * h + g[k];
      size = size * h + lane_abs(g[k]);
    }
    const lane gap = lane_abs(value - g[end_row(&ws->steps) * pitch]);
    worst = lane_max(worst, gap / (ws->atol + WATCHED_EASE * ws->rtol * size));
    poison += gap * 0.0;
  }
  *(lane *)ws->watched_defect = worst + poison;
}

/* Compares each polynomial's slope with the equations at the end of the step.
 * This catches the series whose last coefficients hide what comes later. */
static TARGET void advance(const workspace *ws) {
  const tape *t = ws->tape;
  const ptrdiff_t pitch = t->n_series, top = ws->steps.degree * pitch;
  lane *c = (lane *)ws->steps.coefficients;
  lane *end = c + end_row(&ws->steps) * pitch, *slope = end + pitch;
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
  run_values(ws, passage_of(t, 0, t->n_instructions), end);
  lane worst = broadcast(0), poison = worst;
  for (int i = 0; i < t->system->n_states; i++) {
    const lane gap = lane_abs(slope[i] - unit * rate_value(t, i, end, w));
    const lane size = lane_max(lane_abs(c[i]), lane_abs(end[i]));
    worst = lane_max(worst, gap / (ws->atol + ws->rtol * size));
    poison += gap * 0.0;
  }
  *(lane *)ws->defect = worst * (h / *(const lane *)ws->orders) + poison;
  if (t->schedule->n_watched > 0)
    compare_watched(ws);
}

#if LANES == 1
static TARGET void run_singles(const workspace *ws, int first, int count,
                               double *c, int k) {
  const passage part = passage_of(&ws->tape->bundled->singles, first, count);
  if (k == 0)
    run_values(ws, part, c);
  else
    run_order(part, c, ws->weights, k, ws->tape->n_series);
}
#endif

const kernel KERNEL_NAME = {.set = INSTRUCTION_SET,
                            .width = LANES,
                            .expand = expand,
                            .propose = propose,
                            .advance = advance,
#if LANES == 1
                            .run_singles = run_singles,
                            .compare_watched = compare_watched,
#endif
                            .reader = {find_summits, write_rows}};
