#include "families.h"

#include <math.h>

#include "../../base/special.h"

static const double LOG_TWO_PI = 1.8378770664093454836;

static double y_log_ratio(double y, double mean) {
  return y > 0 ? y * log(y / mean) : 0;
}

static double log_factorial(double n) {
  return n < 2 ? 0 : log_gamma(n + 1).value;
}

static double count_constant(const observation *o) {
  return -log_factorial(o->value);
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
    const sloped rising = log_rising(size, y);
    found.value += rising.value + y * log(mean / total);
    found.by_dispersion += rising.slope;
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
  return log_factorial(o->trials) - log_factorial(o->value) -
         log_factorial(o->trials - o->value);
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

/* The chance has a beta distribution, whose two shapes add up to the size. */
static score beta_binomial_score(const observation *o, double chance,
                                 double size) {
  /* A smaller shape would overflow. */
  const double least = 1e-100, p = fmax(chance, least),
               q = fmax(1 - chance, least);
  const sloped yes = log_rising(size * p, o->value),
               no = log_rising(size * q, o->trials - o->value),
               all = log_rising(size, o->trials);
  return (score){yes.value + no.value - all.value,
                 size * (yes.slope - no.slope),
                 p * yes.slope + q * no.slope - all.slope};
}

static double beta_binomial_variance(double trials, double chance,
                                     double size) {
  return chance * (1 - chance) * (size + trials) / (trials * (size + 1));
}

/* A sum over the counts. With more trials than it has time for, the information
 * is taken to keep its ratio to the inverse of the variance. */
static double beta_binomial_information(const observation *o, double chance,
                                        double size) {
  const int n = (int)fmin(o->trials, 500);
  if (n <= 0)
    return 0;
  const double p = fmax(chance, 1e-100), a = size * p, b = size * (1 - p);
  const score none = beta_binomial_score(&(observation){.trials = n}, p, size);
  double log_density = none.value, slope = none.by_mean;
  double sum = exp(log_density) * slope * slope;
  for (int y = 0; y < n; y++) {
    const double yes = a + y, no = b + (n - y - 1);
    log_density += log((n - y) * yes / ((y + 1) * no));
    slope += size / yes + size / no;
    sum += exp(log_density) * slope * slope;
  }
  return o->weight * sum * beta_binomial_variance(n, p, size) /
         beta_binomial_variance(o->trials, p, size);
}

static spread beta_binomial_spread(const observation *o, double chance,
                                   double size) {
  const double n = fmax(o->trials, 1);
  return (spread){beta_binomial_variance(n, chance, size),
                  2 * (beta_binomial_score(o, o->value / n, size).value -
                       beta_binomial_score(o, chance, size).value)};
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
     .spread = binomial_spread},
    {.name = "betabinomial",
     .law = "dbetabinom(x, trials, mean, dispersion)",
     .dispersion = "size",
     .link = "logit",
     .is_count = true,
     .has_trials = true,
     .score = beta_binomial_score,
     .constant = binomial_constant,
     .information = beta_binomial_information,
     .spread = beta_binomial_spread}};

const int family_count = (int)(sizeof families / sizeof families[0]);
