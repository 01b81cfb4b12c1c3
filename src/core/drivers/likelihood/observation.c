#include "observation.h"

#include <math.h>

#include "censoring.h"

/* A count's mean may be this far out of its range by rounding. */
static const double MEAN_ROUNDING = 1e-9;
static const double NEGLIGIBLE_MEAN = 1e-12;
static const double LEAST_MEAN = 1e-300, MOST_CHANCE = 1 - 1e-16;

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
  mean = inside_range(f, mean);
  const score found = o->censored ? censored_range(f, o, mean, dispersion).score
                                  : f->score(o, mean, dispersion);
  const double w = density_weight(f, o);
  return (score){w * found.value, w * found.by_mean, w * found.by_dispersion};
}

double observation_constant(const family *f, const observation *o) {
  return o->weight == 0 || o->censored ? 0
                                       : density_weight(f, o) * f->constant(o);
}

/* Where nobody is left to count, the mean is 0 and its slopes are rounding
 * errors. Divided by that mean, they would fix every estimate exactly. */
double observation_information(const family *f, const observation *o,
                               double mean, double dispersion) {
  if (f->is_count && o->value == 0)
    mean = fmax(mean, NEGLIGIBLE_MEAN);
  if (f->has_trials && o->value == o->trials)
    mean = fmin(mean, 1 - NEGLIGIBLE_MEAN);
  mean = inside_range(f, mean);
  return o->censored ? censored_information(f, o, mean, dispersion)
                     : f->information(o, mean, dispersion);
}

spread observation_spread(const family *f, const observation *o, double mean,
                          double dispersion) {
  mean = inside_range(f, mean);
  spread found = f->spread(o, mean, dispersion);
  /* Some mean makes a censored count certain. */
  if (o->censored)
    found.deviance = -2 * censored_range(f, o, mean, dispersion).score.value;
  return found;
}

double observation_value(const family *f, const observation *o, double mean,
                         double dispersion) {
  return o->censored
             ? censored_range(f, o, inside_range(f, mean), dispersion).count
             : o->value;
}
