#include "likelihood.h"

#include <math.h>

/* A count's mean may be this far out of its range by rounding. */
static const double MEAN_ROUNDING = 1e-9;
static const double LEAST_MEAN = 1e-300, MOST_CHANCE = 1 - 1e-16;

/* From here on, the terms of Stirling's series below are good to 1e-11. */
static const double STIRLING_FROM = 8;

typedef struct {
  double value, by_mean, by_dispersion;
} score;

/* What log(gamma(x)) has beyond (x - 1/2) log(x) - x and a constant. */
static score stirling_rest(double x) {
  const double r = 1 / x, s = r * r;
  return (score){
      .value = r * (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s / 1680))),
      .by_dispersion =
          -s * (1.0 / 12 - s * (1.0 / 120 - s * (1.0 / 252 - s / 240)))};
}

/* log(gamma(size + y) / gamma(size)). The difference of two calls of lgamma()
 * would lose its digits at a large size, and is not safe on threads. */
static score log_rising(double size, double y) {
  double ratio = 1, slope = 0;
  while (size < STIRLING_FROM) {
    const double step = y / size;
    ratio *= 1 + step;
    slope += step / (size + y);
    size++;
  }
  const score low = stirling_rest(size), high = stirling_rest(size + y);
  const double growth = log1p(y / size);
  return (score){.value = (size - 0.5) * growth + y * (log(size + y) - 1) +
                          high.value - low.value - log(ratio),
                 .by_dispersion = growth + y / (2 * size * (size + y)) +
                                  high.by_dispersion - low.by_dispersion +
                                  slope};
}

static score negbin_score(double y, double mean, double size) {
  const double total = size + mean, growth = log1p(mean / size);
  score found = {-size * growth, size * (y / mean - 1) / total,
                 (mean - y) / total - growth};
  if (y > 0) {
    const score rising = log_rising(size, y);
    found.value += rising.value + y * log(mean / total);
    found.by_dispersion += rising.by_dispersion;
  }
  return found;
}

static score binomial_score(double y, double trials, double chance) {
  if (chance > 1 + MEAN_ROUNDING)
    return (score){.value = NAN};
  chance = fmin(chance, MOST_CHANCE);
  return (score){y * log(chance) + (trials - y) * log1p(-chance),
                 y / chance - (trials - y) / (1 - chance), 0};
}

static score gaussian_score(const observation *o, double mean, double sd) {
  const double gap = (o->value - mean) / sd, square = o->weight * gap * gap;
  return (score){-square / 2 - log(sd), o->weight * gap / sd,
                 (square - 1) / sd};
}

static score count_score(const observation *o, double mean, double size) {
  if (!(mean >= -MEAN_ROUNDING))
    return (score){.value = NAN};
  mean = fmax(mean, LEAST_MEAN);
  const double y = o->value, w = o->weight;
  const score found = o->family == FAMILY_NEGBIN ? negbin_score(y, mean, size)
                      : o->family == FAMILY_BINOMIAL
                          ? binomial_score(y, o->trials, mean)
                          : (score){y * log(mean) - mean, y / mean - 1, 0};
  return (score){w * found.value, w * found.by_mean, w * found.by_dispersion};
}

double log_likelihood(const observation *data, int count, const double *means,
                      const double *quantities, double *slopes,
                      double *gradient) {
  double total = 0;
  for (int i = 0; i < count; i++) {
    const observation *o = &data[i];
    slopes[i] = 0;
    if (o->weight == 0)
      continue;
    const double dispersion = quantities[o->dispersion];
    const score found = o->family == FAMILY_GAUSSIAN
                            ? gaussian_score(o, means[i], dispersion)
                            : count_score(o, means[i], dispersion);
    total += found.value;
    slopes[i] = found.by_mean;
    gradient[o->dispersion] += found.by_dispersion;
  }
  return total;
}
