#include "families.h"

#include <math.h>

/* A count's mean may be this far out of its range by rounding. */
static const double MEAN_ROUNDING = 1e-9;
static const double NEGLIGIBLE_MEAN = 1e-12;
static const double LEAST_MEAN = 1e-300, MOST_CHANCE = 1 - 1e-16;
static const double LOG_TWO_PI = 1.8378770664093454836;

/* From here on, the terms of Stirling's series below are good to 1e-11. */
static const double STIRLING_FROM = 8;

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

static double y_log_ratio(double y, double mean) {
  return y > 0 ? y * log(y / mean) : 0;
}

static double count_constant(const observation *o) {
  return -lgamma(o->value + 1);
}

static score gaussian_score(const observation *o, double mean, double sd) {
  const double gap = (o->value - mean) / sd, square = o->weight * gap * gap;
  return (score){-square / 2 - log(sd), o->weight * gap / sd,
                 (square - 1) / sd};
}

static double gaussian_constant(const observation *o) {
  return (log(o->weight) - LOG_TWO_PI) / 2;
}

static double gaussian_information(const observation *o, double mean,
                                   double sd) {
  (void)mean;
  return o->weight / (sd * sd);
}

static spread gaussian_spread(const observation *o, double mean, double sd) {
  (void)sd;
  return (spread){1, (o->value - mean) * (o->value - mean)};
}

static score poisson_score(const observation *o, double mean, double none) {
  (void)none;
  return (score){o->value * log(mean) - mean, o->value / mean - 1, 0};
}

static double poisson_information(const observation *o, double mean,
                                  double none) {
  (void)none;
  return o->weight / mean;
}

static spread poisson_spread(const observation *o, double mean, double none) {
  (void)none;
  return (spread){mean, 2 * (y_log_ratio(o->value, mean) - (o->value - mean))};
}

static score negbin_score(const observation *o, double mean, double size) {
  const double y = o->value, total = size + mean, growth = log1p(mean / size);
  score found = {-size * growth, size * (y / mean - 1) / total,
                 (mean - y) / total - growth};
  if (y > 0) {
    const score rising = log_rising(size, y);
    found.value += rising.value + y * log(mean / total);
    found.by_dispersion += rising.by_dispersion;
  }
  return found;
}

static double negbin_information(const observation *o, double mean,
                                 double size) {
  return o->weight * size / (mean * (mean + size));
}

static spread negbin_spread(const observation *o, double mean, double size) {
  const double y = o->value, growth = log1p((y - mean) / (mean + size));
  return (spread){mean + mean * mean / size,
                  2 * (y_log_ratio(y, mean) - (y + size) * growth)};
}

static score binomial_score(const observation *o, double chance, double none) {
  (void)none;
  const double y = o->value, rest = o->trials - y;
  return (score){y * log(chance) + rest * log1p(-chance),
                 y / chance - rest / (1 - chance), 0};
}

static double binomial_constant(const observation *o) {
  return lgamma(o->trials + 1) - lgamma(o->value + 1) -
         lgamma(o->trials - o->value + 1);
}

static double binomial_information(const observation *o, double chance,
                                   double none) {
  (void)none;
  return o->weight * o->trials / (chance * (1 - chance));
}

static spread binomial_spread(const observation *o, double chance,
                              double none) {
  (void)none;
  const double n = fmax(o->trials, 1), y = o->value;
  return (spread){
      chance * (1 - chance) / n,
      2 * (y_log_ratio(y, n * chance) + y_log_ratio(n - y, n * (1 - chance)))};
}

const family families[] = {
    {.name = "gaussian",
     .law = "stats::dnorm(x, mean, dispersion / sqrt(weight))",
     .dispersion = "sd",
     .link = "identity",
     .is_least_squares = true,
     .score = gaussian_score,
     .constant = gaussian_constant,
     .information = gaussian_information,
     .spread = gaussian_spread},
    {.name = "poisson",
     .law = "stats::dpois(x, mean)",
     .link = "log",
     .is_count = true,
     .score = poisson_score,
     .constant = count_constant,
     .information = poisson_information,
     .spread = poisson_spread},
    {.name = "negbin",
     .law = "stats::dnbinom(x, dispersion, mu = mean)",
     .dispersion = "size",
     .link = "log",
     .is_count = true,
     .score = negbin_score,
     .constant = count_constant,
     .information = negbin_information,
     .spread = negbin_spread},
    {.name = "binomial",
     .law = "stats::dbinom(x, trials, mean)",
     .link = "logit",
     .is_count = true,
     .has_trials = true,
     .score = binomial_score,
     .constant = binomial_constant,
     .information = binomial_information,
     .spread = binomial_spread}};

const int family_count = (int)(sizeof families / sizeof families[0]);

static bool is_possible(const family *f, double mean) {
  return (!f->is_count || mean >= -MEAN_ROUNDING) &&
         (!f->has_trials || mean <= 1 + MEAN_ROUNDING);
}

static double inside_range(const family *f, double mean) {
  if (f->is_count && mean < LEAST_MEAN)
    return LEAST_MEAN;
  return f->has_trials && mean > MOST_CHANCE ? MOST_CHANCE : mean;
}

static double density_weight(const family *f, const observation *o) {
  return f->is_least_squares ? 1 : o->weight;
}

score observation_score(const family *f, const observation *o, double mean,
                        double dispersion) {
  if (o->weight == 0)
    return (score){0};
  if (!is_possible(f, mean))
    return (score){.value = NAN};
  const score found = f->score(o, inside_range(f, mean), dispersion);
  const double w = density_weight(f, o);
  return (score){w * found.value, w * found.by_mean, w * found.by_dispersion};
}

double observation_constant(const family *f, const observation *o) {
  return o->weight == 0 ? 0 : density_weight(f, o) * f->constant(o);
}

/* Where nobody is left to count, the mean is 0 and its slopes are rounding
 * errors. Divided by that mean, they would fix every estimate exactly. */
double observation_information(const family *f, const observation *o,
                               double mean, double dispersion) {
  if (f->is_count && o->value == 0)
    mean = fmax(mean, NEGLIGIBLE_MEAN);
  if (f->has_trials && o->value == o->trials)
    mean = fmin(mean, 1 - NEGLIGIBLE_MEAN);
  return f->information(o, inside_range(f, mean), dispersion);
}

spread observation_spread(const family *f, const observation *o, double mean,
                          double dispersion) {
  return f->spread(o, inside_range(f, mean), dispersion);
}
