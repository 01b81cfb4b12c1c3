/* The kernel, written once. Each file beside this one compiles it for an
 * instruction set and a number of lanes. */
#include <string.h>

#include "recurrences.h"

INLINE lane rate_value(const tape *t, int state, const lane *c, const lane *w) {
  const instruction *rate = &t->rates[state];
  return w[rate->a] + weighted_terms(rate, t->term_series, w, c);
}

static TARGET void expand(const workspace *ws) {
  const tape t = *ws->tape;
  const int n = t.system->n_states;
  lane *c = (lane *)ws->coefficients;
  const lane *w = (const lane *)ws->weights;
  const lane unit = *(const lane *)ws->unit;
  c[t.time] = *(const lane *)ws->time;
  c[t.time + 1] = unit;
  run_values(ws->tape, c, w);
  for (int i = 0; i < n; i++)
    c[t.rates[i].out + 1] = unit * rate_value(&t, i, c, w);
  for (int k = 1; k < t.order; k++) {
    run_order(&t, c, w, k);
    const lane gain = unit * (1.0 / (k + 1));
    lane *now = c + k;
    for (const rate_pair *p = t.pairs; p < t.pairs + t.n_pairs; p++)
      now[p->out + 1] =
          gain * (w[p->weight] * now[p->a] + w[p->weight + 1] * now[p->b]);
    for (const instruction *sum = t.longer; sum < t.longer + t.n_longer; sum++)
      now[sum->out + 1] = gain * weighted_terms(sum, t.term_series, w, now);
  }
  if (t.n_traced > 0)
    run_order(&t, c, w, t.order);
}

static TARGET void propose(const workspace *ws) {
  const tape *t = ws->tape;
  const int p = t->order;
  const lane *c = (const lane *)ws->coefficients;
  lane last = broadcast(0), before = last, poison = last;
  for (const lane *y = c; y < c + t->time; y += t->stride) {
    const lane scale = 1.0 / (ws->atol + ws->rtol * lane_abs(y[0]));
    last = lane_max(last, lane_abs(y[p]) * scale);
    before = lane_max(before, lane_abs(y[p - 1]) * scale);
    poison += (y[p] + y[p - 1] + y[1]) * 0.0;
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
  lane *c = (lane *)ws->coefficients, *end = c + p + 1;
  const lane *w = (const lane *)ws->weights;
  const lane h = *(const lane *)ws->step, unit = *(const lane *)ws->unit;
  /* Two series at once hide each other's waits. An odd last one pairs with
   * time. */
  for (lane *y = c; y < c + t->time; y += 2 * (ptrdiff_t)t->stride) {
    lane *z = y + t->stride;
    lane y_end = y[p], z_end = z[p], y_slope = broadcast(0), z_slope = y_slope;
    for (int k = p - 1; k >= 0; k--) {
      y_slope = y_slope * h + y_end;
      z_slope = z_slope * h + z_end;
      y_end = y_end * h + y[k];
      z_end = z_end * h + z[k];
    }
    y[p + 1] = y_end, y[p + 2] = y_slope;
    z[p + 1] = z_end, z[p + 2] = z_slope;
  }
  end[t->time] = *(const lane *)ws->time + h * unit;
  run_values(t, end, w);
  lane worst = broadcast(0), poison = worst;
  for (int i = 0; i < t->system->n_states; i++) {
    const lane *y = c + t->rates[i].out;
    const lane gap = lane_abs(y[p + 2] - unit * rate_value(t, i, end, w));
    const lane size = lane_max(lane_abs(y[0]), lane_abs(y[p + 1]));
    worst = lane_max(worst, gap / (ws->atol + ws->rtol * size));
    poison += gap * 0.0;
  }
  *(lane *)ws->defect = worst * h * (1.0 / p) + poison;
}

static TARGET void find_summits(const workspace *ws) {
  const tape *t = ws->tape;
  const int p = t->order;
  const lane h = *(const lane *)ws->step, zero = broadcast(0);
  const lane *y = (const lane *)ws->coefficients;
  for (int i = 0; i < t->system->n_compartments; i++, y += t->stride) {
    lane quarter = zero, half = zero, late = zero;
    for (int k = p; k >= 1; k--) {
      const lane term = (double)k * y[k];
      quarter = quarter * (h * 0.25) + term;
      half = half * (h * 0.5) + term;
      late = late * (h * 0.75) + term;
    }
    const lane slopes[SLOPE_SAMPLES + 1] = {y[1], quarter, half, late,
                                            y[p + 2]};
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
  const ptrdiff_t stride = (ptrdiff_t)t->stride * LANES;
  row_vector s = {0};
  memcpy(&s, rows->times + first, bytes);
  s = (s - ws->time[rows->lane]) * (1 / ws->unit[rows->lane]);
  const row_vector square = s * s;
  const int last = rows->n_states - 1;
  const double *c = ws->coefficients + rows->lane;
  for (int i = 0; i <= last; i += 3) {
    const int j = i + 1 < last ? i + 1 : last, l = i + 2 < last ? i + 2 : last;
    const double *ci = c + i * stride, *cj = c + j * stride,
                 *cl = c + l * stride;
    /* Even and odd powers apart, so that six sums are under way at once. */
    row_vector yi = {0}, yj = {0}, yl = {0}, odd_i = {0}, odd_j = {0},
               odd_l = {0};
    int k = t->order * LANES;
    if (t->order % 2 == 0) {
      yi += ci[k], yj += cj[k], yl += cl[k];
      k -= LANES;
    }
    for (; k > 0; k -= 2 * LANES) {
      odd_i = odd_i * square + ci[k];
      odd_j = odd_j * square + cj[k];
      odd_l = odd_l * square + cl[k];
      yi = yi * square + ci[k - LANES];
      yj = yj * square + cj[k - LANES];
      yl = yl * square + cl[k - LANES];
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
