#include "censoring.h"

#include <math.h>

/* A sum ends at a term this much smaller than itself. */
static const double NEGLIGIBLE = 1e-17;

/* A smaller chance, as 1 less the rest, would have too few digits. */
static const double LEAST_REST = 1e-5;

static const double LINK_STEP = 1e-3;

enum { FEW_TERMS = 200, MANY_TERMS = 200000 };

typedef struct {
  const family *family;
  double trials, mean, dispersion;
} count_law;

/* Counts from `first` by `step`, to the end of the family's range. False if
 * more than `most` of them matter. */
static bool sum_counts(const count_law *law, double first, int step, int most,
                       count_range *found) {
  const family *f = law->family;
  const double last = f->has_trials ? law->trials : INFINITY;
  double top = -INFINITY, total = 0, by_mean = 0, by_dispersion = 0, count = 0;
  bool is_whole = false;
  for (int i = 0; i < most && !is_whole; i++) {
    const observation o = {.value = first + i * step, .trials = law->trials};
    const score own = f->score(&o, law->mean, law->dispersion);
    const double height = own.value + f->constant(&o);
    const double kept = height > top ? exp(top - height) : 1;
    const double term = height > top ? 1 : exp(height - top);
    top = fmax(top, height);
    total = total * kept + term;
    by_mean = by_mean * kept + term * own.by_mean;
    by_dispersion = by_dispersion * kept + term * own.by_dispersion;
    count = count * kept + term * o.value;
    is_whole = o.value + step < 0 || o.value + step > last ||
               !(term > NEGLIGIBLE * total);
  }
  *found =
      (count_range){{top + log(total), by_mean / total, by_dispersion / total},
                    count / total};
  return is_whole;
}

/* All the counts but those of this range. */
static count_range the_rest(const count_law *law, count_range range) {
  const double rest = -expm1(range.score.value);
  const double odds = exp(range.score.value) / rest;
  const double average =
      law->mean * (law->family->has_trials ? law->trials : 1);
  return (count_range){{log(rest), -odds * range.score.by_mean,
                        -odds * range.score.by_dispersion},
                       average / rest - odds * range.count};
}

static bool leaves_enough(count_range range) {
  return -expm1(range.score.value) > LEAST_REST;
}

/* Sums go away from the bound. The side without the mean is soon summed, unless
 * it is a long tail; and the other side is the rest. */
count_range censored_range(const family *f, const observation *o, double mean,
                           double dispersion) {
  const count_law law = {f, o->trials, mean, dispersion};
  const double average = mean * (f->has_trials ? o->trials : 1);
  const bool wants_lower = o->censored == AT_MOST;
  const double edge = o->value - !wants_lower; /* the last of the lower side */
  if (edge < 0 || (f->has_trials && edge >= o->trials))
    return (count_range){.count = average};
  count_range lower, upper;
  if (edge >= average && (edge > FEW_TERMS || !wants_lower) &&
      sum_counts(&law, edge + 1, 1, FEW_TERMS + (int)edge, &upper) &&
      (!wants_lower || leaves_enough(upper)))
    return wants_lower ? the_rest(&law, upper) : upper;
  sum_counts(&law, edge, -1, MAX_CENSORED + 1, &lower);
  if (wants_lower || leaves_enough(lower))
    return wants_lower ? lower : the_rest(&law, lower);
  if (sum_counts(&law, edge + 1, 1, MANY_TERMS, &upper))
    return upper;
  /* Neither is exact, and the rest is the nearer unless it is all rounding. */
  return lower.score.value < -1e-11 ? the_rest(&law, lower) : upper;
}

static double mean_by_link(const family *f, double mean) {
  return f->has_trials ? mean * (1 - mean) : mean;
}

double censored_information(const family *f, const observation *o, double mean,
                            double dispersion) {
  double bend = 0;
  for (int side = -1; side <= 1; side += 2) {
    const double scaled = mean * exp(side * LINK_STEP);
    const double moved = f->has_trials ? scaled / (1 - mean + scaled) : scaled;
    bend -= side * mean_by_link(f, moved) *
            censored_range(f, o, moved, dispersion).score.by_mean;
  }
  const double stretch = mean_by_link(f, mean);
  return o->weight * fmax(bend / (2 * LINK_STEP), 0) / stretch / stretch;
}
