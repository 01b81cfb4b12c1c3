#include "noise.h"

/* How many states in a row the noise is followed through. */
enum { NOISE_PASSES = 4 };

/* A floor of this share of the terms' sizes lets Newton's method settle. */
static const double NOISE_SHARE = 32 * DBL_EPSILON;

/* Noise matters above this share of the tolerance. */
static const double NOTICEABLE = 0.1;

/* Near a pole, rounding would excuse anything. A divisor, or a power's base,
 * counts as having lost no more than this factor to cancellation. */
static const double MOST_CANCELLATION = 1e4;

static double value_of(const stage_work *w, int series) {
  return fabs(w->values[series].at[MIDDLE_STAGE]);
}

/* The size of the terms behind a value, as in evaluate_magnitudes(). */
static double size_of(const stage_work *w, const instruction *in,
                      const double *sizes) {
  if (in->code == TAPE_SUM || in->code == TAPE_SUMS) {
    double total = fabs(w->weights[in->a]);
    for (int j = in->a + 1; j <= in->a + in->b; j++)
      total += fabs(w->weights[j]) * sizes[w->tape->term_series[j]];
    return total;
  }
  const double a = value_of(w, in->a), b = value_of(w, in->b),
               out = value_of(w, in->out);
  switch (in->code) {
  case TAPE_SELECT:
    return sizes[w->weights[in->c] != 0 ? in->a : in->b];
  case TAPE_QUOTIENT:
    return sizes[in->a] / b + out * fmin(sizes[in->b] / b, MOST_CANCELLATION);
  case TAPE_POWER:
    return out * (1 + fmin(sizes[in->a] / a, MOST_CANCELLATION) *
                          fabs(w->weights[in->c]));
  case TAPE_FUNCTION:
    return out + sizes[in->a] * b;
  default:
    return sizes[in->a] * b + sizes[in->b] * a;
  }
}

/* How long a state remembers what it takes in, up to the step's span. */
static double memory_of(const stage_work *w, int state) {
  const rate_jacobian *j = &w->matrix->jacobian;
  return w->span / (1 + w->span * fabs(j->own_slopes[state % j->n_states]));
}

/* The most by which a state's own rate magnifies rounding, beside the state. */
static double largest_gain(const stage_work *w) {
  double largest = 1;
  for (int i = 0; i < w->tape->system->block_size; i++)
    if (w->floors[i] > largest * value_of(w, i))
      largest = w->floors[i] / value_of(w, i);
  return largest;
}

/* Sizes ignore signs, so around a loop that damps the noise they would grow
 * without end, and excuse real errors. So a state passes on no larger a share
 * of noise than the noisiest one makes. */
static void limit_feedback(const stage_work *w, double gain) {
  for (int i = 0; i < w->tape->system->block_size; i++)
    w->floors[i] = fmin(w->floors[i], gain * value_of(w, i));
}

bool allow_for_noise(const stage_work *w, double atol, double *sizes) {
  const tape *t = w->tape;
  const int n = t->system->n_states;
  for (int i = 0; i <= t->time; i++)
    sizes[i] = value_of(w, i);
  double gain = 1;
  for (int pass = 0; pass < NOISE_PASSES; pass++) {
    for (int i = 0; i < t->n_instructions; i++)
      sizes[t->program[i].out] = size_of(w, &t->program[i], sizes);
    for (int i = 0; i < n; i++)
      w->floors[i] = size_of(w, &t->rates[i], sizes) * memory_of(w, i);
    if (pass == 0)
      gain = largest_gain(w);
    else
      limit_feedback(w, gain);
    for (int i = 0; i < n; i++)
      sizes[i] =
          fmax(value_of(w, i), isfinite(w->floors[i]) ? w->floors[i] : 0);
  }
  bool matters = false;
  for (int i = 0; i < n; i++) {
    const double noise = NOISE_SHARE * sizes[i];
    matters |= noise > NOTICEABLE * (atol + w->rtol * value_of(w, i));
    w->floors[i] = fmax(atol, noise);
  }
  return matters;
}
