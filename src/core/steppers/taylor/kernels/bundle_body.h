/* The kernel for a bundled tape, written once. Here a `lane` holds one
 * coefficient of neighbouring series of a single run. What has no neighbours is
 * left to SINGLE_KERNEL. */
#define UNALIGNED_LANES
#include "../../vectors/summits.h"
#include "../bundle_form.h"
#include "convolution.h"

INLINE lane *from(const double *c, int series) { return (lane *)(c + series); }

INLINE lane gathered(const double *c, const int *s) {
#if LANES == 2
  return (lane){c[s[0]], c[s[1]]};
#elif LANES == 4
  return (lane){c[s[0]], c[s[1]], c[s[2]], c[s[3]]};
#else
  return (lane){c[s[0]], c[s[1]], c[s[2]], c[s[3]],
                c[s[4]], c[s[5]], c[s[6]], c[s[7]]};
#endif
}

INLINE double lane_sum(lane x) {
  double even = x[0], odd = x[1];
  _Pragma("GCC unroll 4") for (int i = 2; i < LANES; i += 2) {
    even += x[i];
    odd += x[i + 1];
  }
  return even + odd;
}

INLINE double largest_of(lane x) {
  double largest = x[0];
  _Pragma("GCC unroll 8") for (int i = 1; i < LANES; i++) largest =
      x[i] > largest ? x[i] : largest;
  return largest;
}

/* A matrix times a vector is made of these. Four sums are under way at once. */
INLINE lane shared_terms(const int *s, const int *end, const lane *w,
                         const double *c) {
  lane first = broadcast(0), second = first, third = first, fourth = first;
  for (; end - s >= 4; s += 4, w += 4) {
    first += w[0] * c[s[0]];
    second += w[1] * c[s[1]];
    third += w[2] * c[s[2]];
    fourth += w[3] * c[s[3]];
  }
  for (; s < end; s++, w++)
    first += *w * c[*s];
  return (first + second) + (third + fourth);
}

INLINE lane any_terms(const bundle *sum, const int *s, const lane *w,
                      const double *c) {
  lane total = broadcast(0);
  for (const int *end = s + sum->n_adjacent; s < end; s++, w++)
    total += *w * *from(c, *s);
  if (sum->n_shared > 0) {
    total += shared_terms(s, s + sum->n_shared, w, c);
    s += sum->n_shared;
    w += sum->n_shared;
  }
  for (const lane *end = w + sum->n_scattered; w < end; w++, s += LANES)
    total += *w * gathered(c, s);
  return total;
}

INLINE lane plain_terms(int count, const int *s, const lane *w,
                        const double *c) {
  lane total = w[0] * *from(c, s[0]);
  _Pragma("GCC unroll 4") for (int j = 1; j < count; j++) total +=
      w[j] * *from(c, s[j]);
  return total;
}

/* Sums of the series in the row `now`, for the row `into`. */
typedef struct {
  const int *sources;
  const lane *weights;
  const double *now;
  double *into;
  bool with_offsets; /* which belong to coefficient 0 */
} summing;

INLINE lane bundled_sum(const summing *p, const bundle *x, int shape) {
  const lane *w = p->weights + x->a;
  const int *s = p->sources + x->b;
  const lane terms = shape > 0 ? plain_terms(shape, s, w + 1, p->now)
                               : any_terms(x, s, w + 1, p->now);
  if (__builtin_expect(p->with_offsets, 0))
    return terms + *w;
  return terms;
}

INLINE void sums_of_shape(const summing *p, const bundle *x, int shape,
                          double gain) {
  for (const bundle *end = x + x->n_alike; x < end; x++)
    *from(p->into, x->out) = gain * bundled_sum(p, x, shape);
}

/* The bundles that are like this one, times `gain`. */
INLINE void run_sums(const summing *p, const bundle *x, double gain) {
  if (x->shape == 0)
    sums_of_shape(p, x, 0, gain);
  else if (x->shape == 1)
    sums_of_shape(p, x, 1, gain);
  else if (x->shape == 2)
    sums_of_shape(p, x, 2, gain);
  else if (x->shape == 3)
    sums_of_shape(p, x, 3, gain);
  else
    sums_of_shape(p, x, MOST_PLAIN_TERMS, gain);
}

INLINE void run_products(const bundle *x, double *c, ptrdiff_t top,
                         ptrdiff_t pitch) {
  for (const bundle *end = x + x->n_alike; x < end; x++) {
    const lane *a = from(c, x->a), *b = from(c, x->b);
    if (top == 0)
      *from(c, x->out) = *a * *b;
    else
      from(c, x->out)[top] = product_coefficient(a, b, top, pitch);
  }
}

static __attribute__((noinline)) TARGET void
run_others(const workspace *ws, const bundle *x, double *c, int k) {
  const ptrdiff_t pitch = ws->tape->n_series / LANES, top = k * pitch;
  const summing sums = {ws->tape->bundled->sources, (const lane *)ws->weights,
                        c + top * LANES, c + top * LANES, k == 0};
  for (const bundle *end = x + x->n_alike; x < end; x++) {
    if (x->code == BUNDLE_SINGLES)
      SINGLE_KERNEL.run_singles(ws, x->a, x->b, c, k);
    else if (x->code == BUNDLE_TOTAL)
      sums.into[x->out] = lane_sum(bundled_sum(&sums, x, 0));
    else if (k == 0)
      *from(c, x->out) = *from(c, x->a) / *from(c, x->b);
    else
      *from(sums.into, x->out) = quotient_coefficient(
          from(c, x->a), from(c, x->b), from(c, x->out), top, pitch);
  }
}

/* Coefficient k of every instruction. With k = 0, `c` may be any row. */
static TARGET void run_bundles(const workspace *ws, double *c, int k) {
  const bundled_tape *all = ws->tape->bundled;
  const ptrdiff_t pitch = (unsigned)ws->tape->n_series / LANES, top = k * pitch;
  const summing sums = {all->sources, (const lane *)ws->weights,
                        c + top * LANES, c + top * LANES, k == 0};
  for (const bundle *x = all->program, *end = x + all->n_bundles; x < end;
       x += x->n_alike) {
    if (x->code == BUNDLE_SUMS)
      run_sums(&sums, x, 1);
    else if (x->code == BUNDLE_PRODUCTS)
      run_products(x, c, top, pitch);
    else
      run_others(ws, x, c, k);
  }
}

/* The rates' coefficients in the row `now`, times `gain`. */
static TARGET void write_rates(const workspace *ws, const double *now,
                               bool with_offsets, double gain, double *into) {
  const bundled_tape *all = ws->tape->bundled;
  const summing sums = {all->sources, (const lane *)ws->weights, now, into,
                        with_offsets};
  for (const bundle *x = all->rates, *end = x + all->n_rates; x < end;
       x += x->n_alike)
    run_sums(&sums, x, gain);
}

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
  const size_t place = rows->first_row + (size_t)row;
  for (int first = 0; first < rows->n_states; first += LANES) {
    const int i = register_start(first, rows->n_states, LANES);
    const lane *y = from(steps->coefficients, i);
    lane value = y[top];
    for (ptrdiff_t k = top - pitch; k >= 0; k -= pitch)
      value = value * s + y[k];
    double *const *columns = rows->columns + i;
    _Pragma("GCC unroll 8") for (int j = 0; j < LANES; j++) columns[j][place] =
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
