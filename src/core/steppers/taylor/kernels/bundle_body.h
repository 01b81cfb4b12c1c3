/* The kernel for a bundled tape, written once for AVX2 and AVX-512. */
#define UNALIGNED_LANES
#include "../../vectors/summits.h"
#include "bundle_program.h"

static TARGET void expand(const workspace *ws) {
  const tape *t = ws->tape;
  const ptrdiff_t pitch = t->n_series;
  const double unit = *ws->steps.unit;
  double *c = ws->steps.coefficients;
  c[t->time] = *ws->steps.time;
  c[pitch + t->time] = unit;
  for (int k = ws->known; k <= last_instructed(ws); k++) {
    if (k >= first_instructed(ws))
      run_bundles(ws, c, k);
    if (k < ws->steps.degree)
      write_rates(ws, c + k * pitch, k == 0, unit / (k + 1),
                  c + (k + 1) * pitch);
  }
}

static TARGET void propose(const workspace *ws) {
  const int p = ws->steps.degree, n = ws->tape->system->n_states;
  tail found = {0};
  for (int i = 0; i < n; i += LANES)
    add_tail(ws, from(ws->steps.coefficients, register_start(i, n, LANES)),
             ws->tape->n_series / LANES, &found);
  *ws->steps.length =
      tail_length(largest_of(found.last), largest_of(found.before), p) +
      lane_sum(found.poison);
}

/* Two registers of polynomials at once, since each is a chain of waits. */
INLINE void end_two(const step_batch *steps, int first, int second) {
  const ptrdiff_t pitch = steps->n_series / LANES;
  const ptrdiff_t end = end_row(steps) * pitch;
  const double h = *steps->length;
  lane *x = from(steps->coefficients, first),
       *y = from(steps->coefficients, second);
  ptrdiff_t k = steps->degree * pitch;
  lane x_value = x[k], y_value = y[k], x_slope = {0}, y_slope = {0};
  for (k -= pitch; k >= 0; k -= pitch) {
    x_slope = x_slope * h + x_value;
    y_slope = y_slope * h + y_value;
    x_value = x_value * h + x[k];
    y_value = y_value * h + y[k];
  }
  x[end] = x_value, x[end + pitch] = x_slope;
  y[end] = y_value, y[end + pitch] = y_slope;
}

static TARGET void advance(const workspace *ws) {
  const tape *t = ws->tape;
  const step_batch *steps = &ws->steps;
  const int n = t->system->n_states;
  const double h = *steps->length, unit = *steps->unit;
  double *c = steps->coefficients;
  double *end = c + (ptrdiff_t)end_row(steps) * t->n_series;
  /* The last register may run past the inputs, into series that are set below
   * or never read. */
  for (int i = 0; i < t->time; i += 2 * LANES)
    end_two(steps, i, i + LANES < t->time ? i + LANES : i);
  end[t->time] = *steps->time + h * unit;
  run_bundles(ws, end, 0);
  write_rates(ws, end, true, unit, ws->rates);
  lane worst = broadcast(0), poison = worst;
  for (int first = 0; first < n; first += LANES) {
    const int i = register_start(first, n, LANES);
    const lane gap =
        lane_abs(*from(end + t->n_series, i) - *from(ws->rates, i));
    const lane size = lane_max(lane_abs(*from(c, i)), lane_abs(*from(end, i)));
    worst = lane_max(worst, gap / (ws->atol + ws->rtol * size));
    poison += gap * 0.0;
  }
  *ws->defect = largest_of(worst) * (h / *ws->orders) + lane_sum(poison);
  if (t->schedule->n_watched > 0)
    SINGLE_KERNEL.compare_watched(ws);
}

static TARGET void find_summits(const step_batch *steps, int n_states) {
  if (n_states < LANES || steps->n_followed > 0) {
    SINGLE_KERNEL.reader.find_summits(steps, n_states);
    return;
  }
  for (int first = 0; first < n_states; first += LANES) {
    const int i = register_start(first, n_states, LANES);
    sample_series(steps, from(steps->coefficients, i), steps->n_series / LANES,
                  broadcast(*steps->length), true, from(steps->summits, i));
  }
}

/* Here the vector runs across states, at one time. */
INLINE void write_row(const step_batch *steps, const row_block *rows, int row) {
  const ptrdiff_t pitch = steps->n_series / LANES, top = steps->degree * pitch;
  const double s = (rows->times[row] - *steps->time) * (1 / *steps->unit);
  const size_t cell = rows->first_row + (size_t)row;
  for (int first = 0; first < rows->n_states; first += LANES) {
    const int i = register_start(first, rows->n_states, LANES);
    const lane *y = from(steps->coefficients, i);
    lane value = y[top];
    for (ptrdiff_t k = top - pitch; k >= 0; k -= pitch)
      value = value * s + y[k];
    double *const *columns = rows->columns + i;
    _Pragma("GCC unroll 8") for (int j = 0; j < LANES; j++) columns[j][cell] =
        value[j];
  }
}

/* A few rows would leave most of a vector of times empty. */
static TARGET void write_rows(const step_batch *steps, const row_block *rows) {
  row_block most = *rows;
  if (rows->count % LANES <= LANES / 2)
    most.count -= rows->count % LANES;
  if (most.count > 0)
    SINGLE_KERNEL.reader.write_rows(steps, &most);
  for (int row = most.count; row < rows->count; row++)
    write_row(steps, rows, row);
}

const kernel KERNEL_NAME = {.set = INSTRUCTION_SET,
                            .width = 1,
                            .expand = expand,
                            .propose = propose,
                            .advance = advance,
                            .reader = {find_summits, write_rows}};
