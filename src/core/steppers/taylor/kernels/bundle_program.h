/* One order of a bundled tape. Here a `lane` holds one coefficient of
 * neighbouring series of a single run. What has no neighbours is left to
 * SINGLE_KERNEL. */
#include "../bundle_form.h"
#include "convolution.h"

INLINE lane *from(const double *c, int series) { return (lane *)(c + series); }

INLINE lane gathered(const double *c, const int *s) {
#if LANES == 4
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
  summing sums = {all->sources, (const lane *)ws->weights, now, NULL,
                  with_offsets};
  sums.into = into;
  for (const bundle *x = all->rates, *end = x + all->n_rates; x < end;
       x += x->n_alike)
    run_sums(&sums, x, gain);
}
