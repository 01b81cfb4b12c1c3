/* The kernel, written once. Each file beside this one compiles it for an
 * instruction set and a number of lanes. */
#include <string.h>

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
  lane *c = (lane *)ws->coefficients;
  const lane *w = (const lane *)ws->weights;
  const lane unit = *(const lane *)ws->unit;
  c[t.time] = *(const lane *)ws->time;
  c[pitch + t.time] = unit;
  run_values(ws->tape, c, w);
  for (int i = 0; i < t.system->n_states; i++)
    c[pitch + i] = unit * rate_value(&t, i, c, w);
  for (int k = 1; k < t.order; k++) {
    run_order(&t, c, w, k);
    integrate_rates(&t, c + k * pitch, w, unit * (1.0 / (k + 1)));
  }
  if (t.n_traced > 0)
    run_order(&t, c, w, t.order);
}

static TARGET void propose(const workspace *ws) {
  const tape *t = ws->tape;
  const int p = t->order;
  const ptrdiff_t pitch = t->n_series, top = p * pitch;
  const lane *c = (const lane *)ws->coefficients;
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
    ws->step[i] = (first < second ? first : second) + LANE(poison, i);
  }
}

/* Compares each polynomial's slope with the equations at the end of the step.
 * This catches the series whose last coefficients hide what comes later. */
static TARGET void advance(const workspace *ws) {
  const tape *t = ws->tape;
  const int p = t->order;
  const ptrdiff_t pitch = t->n_series, top = p * pitch;
  lane *c = (lane *)ws->coefficients, *end = c + top + pitch,
       *slope = end + pitch;
  const lane *w = (const lane *)ws->weights;
  const lane h = *(const lane *)ws->step, unit = *(const lane *)ws->unit;
  /* The last block may run past the states, into series that are set below. */
  for (int i = 0; i < t->system->n_states; i += BLOCK) {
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
  end[t->time] = *(const lane *)ws->time + h * unit;
  run_values(t, end, w);
  lane worst = broadcast(0), poison = worst;
  for (int i = 0; i < t->system->n_states; i++) {
    const lane gap = lane_abs(slope[i] - unit * rate_value(t, i, end, w));
    const lane size = lane_max(lane_abs(c[i]), lane_abs(end[i]));
    worst = lane_max(worst, gap / (ws->atol + ws->rtol * size));
    poison += gap * 0.0;
  }
  *(lane *)ws->defect = worst * h * (1.0 / p) + poison;
}

static TARGET void find_summits(const workspace *ws) {
  const tape *t = ws->tape;
  const int p = t->order;
  const lane h = *(const lane *)ws->step, zero = broadcast(0);
  const ptrdiff_t pitch = t->n_series;
  const lane *y = (const lane *)ws->coefficients;
  for (int i = 0; i < t->system->n_compartments; i++, y++) {
    lane quarter = zero, half = zero, late = zero;
    for (int k = p; k >= 1; k--) {
      const lane term = (double)k * y[k * pitch];
      quarter = quarter * (h * 0.25) + term;
      half = half * (h * 0.5) + term;
      late = late * (h * 0.75) + term;
    }
    const lane slopes[SLOPE_SAMPLES + 1] = {y[pitch], quarter, half, late,
                                            y[(p + 2) * pitch]};
    lane parts = zero;
    for (int j = 0; j < SLOPE_SAMPLES; j++)
      parts += if_less(slopes[j + 1], zero,
                       if_less(slopes[j], zero, zero, broadcast(1 << j)), zero);
    ((lane *)ws->summits)[i] = parts;
  }
}

/* Here the vector runs across output times, within one lane. */
typedef double row_vector __attribute__((vector_size(REGISTER_DOUBLES * 8)));

INLINE void write_row_vector(const workspace *ws, const row_block *rows,
                             int first, int count) {
  const tape *t = ws->tape;
  const size_t bytes = (size_t)count * sizeof(double);
  const size_t row = rows->first_row + (size_t)first;
  const ptrdiff_t pitch = (ptrdiff_t)t->n_series * LANES;
  row_vector s = {0};
  memcpy(&s, rows->times + first, bytes);
  s = (s - ws->time[rows->lane]) * (1 / ws->unit[rows->lane]);
  const row_vector square = s * s;
  const int last = rows->n_states - 1;
  const double *c = ws->coefficients + rows->lane;
  for (int i = 0; i <= last; i += 3) {
    const int j = i + 1 < last ? i + 1 : last, l = i + 2 < last ? i + 2 : last;
    const double *ci = c + (ptrdiff_t)i * LANES, *cj = c + (ptrdiff_t)j * LANES,
                 *cl = c + (ptrdiff_t)l * LANES;
    /* Even and odd powers apart, so that six sums are under way at once. */
    row_vector yi = {0}, yj = {0}, yl = {0}, odd_i = {0}, odd_j = {0},
               odd_l = {0};
    ptrdiff_t k = t->order * pitch;
    if (t->order % 2 == 0) {
      yi += ci[k], yj += cj[k], yl += cl[k];
      k -= pitch;
    }
    for (; k > 0; k -= 2 * pitch) {
      odd_i = odd_i * square + ci[k];
      odd_j = odd_j * square + cj[k];
      odd_l = odd_l * square + cl[k];
      yi = yi * square + ci[k - pitch];
      yj = yj * square + cj[k - pitch];
      yl = yl * square + cl[k - pitch];
    }
    yi += s * odd_i, yj += s * odd_j, yl += s * odd_l;
    memcpy(rows->columns[i] + row, &yi, bytes);
    memcpy(rows->columns[j] + row, &yj, bytes);
    memcpy(rows->columns[l] + row, &yl, bytes);
  }
}

static TARGET void write_rows(const workspace *ws, const row_block *rows) {
  /* A sweep writes more streams of rows than the processor can follow. */
  const bool has_room = LANES > 1 && rows->count + 24 < rows->room;
  for (int i = 0; has_room && i < rows->n_states; i++)
    for (int row = 24; row < rows->count + 24; row += 8)
      __builtin_prefetch(rows->columns[i] + rows->first_row + row, 1);
  int first = 0;
  for (; first < rows->count && first + REGISTER_DOUBLES <= rows->room;
       first += REGISTER_DOUBLES)
    write_row_vector(ws, rows, first, REGISTER_DOUBLES);
  if (first < rows->count)
    write_row_vector(ws, rows, first, rows->count - first);
}

const kernel KERNEL_NAME = {LANES,   expand,       propose,
                            advance, find_summits, write_rows};
