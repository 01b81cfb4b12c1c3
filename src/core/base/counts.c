#include "counts.h"

#include <stdbool.h>

/* Rejection needs a mean of at least 10, and is quicker only from here. */
static const double INVERSION_BELOW = 20;

/* Beyond this, a search has met the rounding of its probabilities. */
enum { LONGEST_SEARCH = 150 };

/* Within this distance of the mode, a product is quicker than logarithms. */
enum { NEAR_MODE = 15 };

/* Up to here, nine terms of the series of expm1() reach rounding. */
static const double SMALL_HAZARD = 0.08;

static const double HAZARD_OF_A_HALF = 0.6931471805599453;
static const double TWO_PI = 6.283185307179586;

/* floor() for a count, without the call that older processors need. */
static inline double whole_part(double x) { return (double)(int64_t)x; }

/* log(k!) less Stirling's (k + 1/2) log(k + 1) - (k + 1) + log(2 pi) / 2. */
static double stirling_error(double k) {
  static const double small[] = {0.08106146679532726,  0.04134069595540929,
                                 0.02767792568499834,  0.02079067210376509,
                                 0.01664469118982119,  0.01387612882307075,
                                 0.01189670994589177,  0.01041126526197209,
                                 0.009255462182712733, 0.008330563433362871};
  if (k < 10)
    return small[(int)k];
  const double r = 1 / (k + 1), square = r * r;
  return (1.0 / 12 - (1.0 / 360 - square / 1260) * square) * r;
}

/* log(a! / b!), which keeps its digits where both are vast. */
static double log_factorial_ratio(double a, double b) {
  return (b + 0.5) * log1p((a - b) / (b + 1)) + (a - b) * (log(a + 1) - 1) +
         stirling_error(a) - stirling_error(b);
}

/* The count at which the chances add up to `u`. The chance of k + 1 is that of
 * k times (top - slope * k) / (k + 1). Four counts are tried at once, because
 * the loop's unforeseeable end costs more than its arithmetic. */
static inline double inverted(random_stream *stream, double u,
                              double chance_of_none, double top, double slope) {
  for (;;) {
    double chance = chance_of_none;
    for (int first = 0; first < LONGEST_SEARCH && chance > 0; first += 4) {
      const double k = first;
      const double factor = top - slope * k;
      const double second = chance * (factor / (k + 1));
      const double third = second * ((factor - slope) / (k + 2));
      const double fourth = third * ((factor - 2 * slope) / (k + 3));
      const double two = chance + second, three = two + third;
      if (u <= three + fourth)
        return k + ((u > chance) + (u > two) + (u > three));
      u -= three + fourth;
      chance = fourth * ((factor - 3 * slope) / (k + 4));
    }
    u = random_uniform(stream);
  }
}

/* expm1(), and quicker for the small hazards of a short step. */
static inline double growth(double x) {
  if (fabs(x) > SMALL_HAZARD)
    return expm1(x);
  const double square = x * x;
  const double low =
      (1.0 / 2 + x * (1.0 / 6)) + square * (1.0 / 24 + x * (1.0 / 120));
  const double high = (1.0 / 720 + x * (1.0 / 5040)) +
                      square * (1.0 / 40320 + x * (1.0 / 362880));
  return x + square * (low + square * square * high);
}

/* Whether `height` is below the chance of k, relative to that of the mode. */
static bool under_binomial(double height, double k, double n, double p) {
  const double mode = whole_part((n + 1) * p), odds = p / (1 - p);
  if (fabs(k - mode) > NEAR_MODE)
    return log(height) <= log_factorial_ratio(mode, k) +
                              log_factorial_ratio(n - mode, n - k) +
                              (k - mode) * log(odds);
  const double low = k < mode ? k : mode;
  const int distance = (int)fabs(k - mode);
  double above = 1, below = 1;
  for (int i = 1; i <= distance; i++) {
    above *= odds * (n + 1 - low - i);
    below *= low + i;
  }
  return k < mode ? height * above <= below : height * below <= above;
}

static double binomial_by_rejection(random_stream *stream, double n, double p) {
  const double spread = sqrt(n * p * (1 - p)), b = 1.15 + 2.53 * spread;
  const double a = -0.0873 + 0.0248 * b + 0.01 * p;
  for (;;) {
    const double u = random_uniform(stream) - 0.5, v = random_uniform(stream);
    const double edge = 0.5 - fabs(u), stretch = 1 / edge;
    const double x = (2 * a * stretch + b) * u + n * p + 0.5;
    if (x < 0 || x >= n + 1)
      continue;
    const double k = whole_part(x);
    if (edge >= 0.07 && (0.92 - v) * b >= 4.2)
      return k;
    if (under_binomial(v * (2.83 * b + 5.1) * spread /
                           ((a * stretch * stretch + b) * b),
                       k, n, p))
      return k;
  }
}

double random_binomial(random_stream *stream, double n, double p) {
  if (!(n > 0 && p > 0))
    return 0;
  if (p > 0.5)
    return n - random_binomial(stream, n, 1 - p);
  if (n * p >= INVERSION_BELOW)
    return binomial_by_rejection(stream, n, p);
  const double odds = p / (1 - p);
  return inverted(stream, random_uniform(stream), exp(n * log1p(-p)), odds * n,
                  odds);
}

double random_departures(random_stream *stream, double n, double exposure) {
  const double hazard = exposure / n;
  if (hazard > HAZARD_OF_A_HALF)
    return n - random_binomial(stream, n, exp(-hazard));
  if (exposure >= INVERSION_BELOW)
    return binomial_by_rejection(stream, n, -growth(-hazard));
  /* Nobody leaves with chance exp(-exposure), which is more than this. */
  const double u = random_uniform(stream);
  if (u <= 1 - exposure)
    return 0;
  const double odds = growth(hazard);
  return inverted(stream, u, exp(-exposure), odds * n, odds);
}

static double log_poisson_chance(double k, double mean) {
  const double excess = k + 1 - mean;
  return excess - (k + 0.5) * log1p(excess / mean) - log(TWO_PI * mean) / 2 -
         stirling_error(k);
}

double random_poisson(random_stream *stream, double mean) {
  if (mean < INVERSION_BELOW)
    return inverted(stream, random_uniform(stream), exp(-mean), mean, 0);
  const double b = 0.931 + 2.53 * sqrt(mean), a = -0.059 + 0.02483 * b;
  const double squeeze = 0.9277 - 3.6224 / (b - 2);
  for (;;) {
    const double u = random_uniform(stream) - 0.5, v = random_uniform(stream);
    const double edge = 0.5 - fabs(u);
    const double k = floor((2 * a / edge + b) * u + mean + 0.43);
    if (edge >= 0.07 && v <= squeeze)
      return k;
    if (k < 0 || (edge < 0.013 && v > edge))
      continue;
    const double height =
        v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b);
    if (log(height) <= log_poisson_chance(k, mean))
      return k;
  }
}
