#include "form.h"

#include <math.h>
#include <string.h>

enum { BUCKETS = 16384, MAX_RATES = 4 * MAX_TERMS };

/* A sum this many limbs below its largest part is rounding, left from 0. */
enum { CANCELLED_LIMBS = WIDE_LIMBS - 3 };

struct algebra {
  arena *memory;
  double rate_scale;
  int n_rates;
  wide *rates;
  double *rounded;
  int *sorted; /* rate numbers, by value */
  /* The form that is being collected. */
  int count;
  term *terms;
  int *largest, *bucket_of, *buckets;
  int highest_power;
  long work;
  bool full;
};

algebra *algebra_new(arena *memory, double rate_scale) {
  algebra *a = NEW(memory, algebra, 1);
  *a = (algebra){.memory = memory,
                 .rate_scale = rate_scale,
                 .n_rates = 1,
                 .rates = NEW(memory, wide, MAX_RATES),
                 .rounded = NEW(memory, double, MAX_RATES),
                 .sorted = NEW(memory, int, MAX_RATES),
                 .terms = NEW(memory, term, MAX_TERMS),
                 .largest = NEW(memory, int, MAX_TERMS),
                 .bucket_of = NEW(memory, int, MAX_TERMS),
                 .buckets = NEW(memory, int, BUCKETS),
                 .highest_power = 2 * MAX_POWER};
  return a;
}

bool algebra_is_full(const algebra *a) { return a->full; }

void algebra_truncate(algebra *a, int power) { a->highest_power = power; }

double rate_value(const algebra *a, int number) { return a->rounded[number]; }

/* The rate's number, or -1 and the place in `sorted` where it belongs. */
static int find_rate(const algebra *a, double rate, int *place) {
  const double tolerance = 4e-15 * (fabs(rate) + 2 * a->rate_scale);
  int low = 0, high = a->n_rates;
  while (low < high) {
    const int middle = (low + high) / 2;
    const double known = a->rounded[a->sorted[middle]];
    if (fabs(known - rate) <= tolerance)
      return a->sorted[middle];
    if (known < rate)
      low = middle + 1;
    else
      high = middle;
  }
  *place = low;
  return -1;
}

int rate_number(algebra *a, wide rate) {
  const double rounded = wide_to_double(rate);
  int place = 0;
  const int found = find_rate(a, rounded, &place);
  if (found >= 0)
    return found;
  if (a->n_rates == MAX_RATES || !isfinite(rounded)) {
    a->full = true;
    return 0;
  }
  memmove(a->sorted + place + 1, a->sorted + place,
          (size_t)(a->n_rates - place) * sizeof(int));
  a->rates[a->n_rates] = rate;
  a->rounded[a->n_rates] = rounded;
  return a->sorted[place] = a->n_rates++;
}

static int rate_sum(algebra *a, int x, int y) {
  if (x == 0 || y == 0)
    return x + y;
  int place = 0;
  const int found = find_rate(a, a->rounded[x] + a->rounded[y], &place);
  return found >= 0 ? found
                    : rate_number(a, wide_sum(a->rates[x], a->rates[y]));
}

static void collect(algebra *a, int rate, int power, wide coefficient) {
  a->full |= ++a->work > MAX_WORK || power > MAX_POWER;
  if (a->full || coefficient.sign == 0 || power > a->highest_power)
    return;
  unsigned bucket = ((unsigned)rate * 40503U + (unsigned)power) * 2654435761U;
  for (bucket = (bucket >> 16) % BUCKETS; a->buckets[bucket];
       bucket = (bucket + 1) % BUCKETS) {
    const int i = a->buckets[bucket] - 1;
    if (a->terms[i].rate != rate || a->terms[i].power != power)
      continue;
    a->terms[i].coefficient = wide_sum(a->terms[i].coefficient, coefficient);
    if (coefficient.exponent > a->largest[i])
      a->largest[i] = coefficient.exponent;
    return;
  }
  if (a->count == MAX_TERMS) {
    a->full = true;
    return;
  }
  a->terms[a->count] = (term){rate, power, coefficient};
  a->largest[a->count] = coefficient.exponent;
  a->bucket_of[a->count] = (int)bucket;
  a->buckets[bucket] = ++a->count;
}

static form collected(algebra *a) {
  int kept = 0;
  for (int i = 0; i < a->count; i++) {
    const wide *sum = &a->terms[i].coefficient;
    a->buckets[a->bucket_of[i]] = 0;
    if (!a->full && sum->sign != 0 &&
        sum->exponent > a->largest[i] - CANCELLED_LIMBS)
      a->terms[kept++] = a->terms[i];
  }
  a->count = 0;
  return (form){kept, arena_grow(a->memory, a->terms, (size_t)kept,
                                 (size_t)kept, sizeof(term))};
}

form form_line(algebra *a, double constant, double slope) {
  collect(a, 0, 0, wide_from(constant));
  collect(a, 0, 1, wide_from(slope));
  return collected(a);
}

form form_sum(algebra *a, form x, wide factor, form y) {
  for (const term *t = x.terms; t && t < x.terms + x.count; t++)
    collect(a, t->rate, t->power, t->coefficient);
  for (const term *t = y.terms; t && t < y.terms + y.count; t++)
    collect(a, t->rate, t->power, wide_product(factor, t->coefficient));
  return collected(a);
}

form form_product(algebra *a, form x, form y) {
  for (int i = 0; i < x.count && !a->full; i++) {
    for (int j = 0; j < y.count; j++) {
      const term *u = &x.terms[i], *v = &y.terms[j];
      if (u->power + v->power <= a->highest_power)
        collect(a, rate_sum(a, u->rate, v->rate), u->power + v->power,
                wide_product(u->coefficient, v->coefficient));
    }
  }
  return collected(a);
}

/* Integration by parts, down to power 0. */
static void integrate_term(algebra *a, const term *t, int rate) {
  if (t->rate == rate) {
    const wide share = wide_reciprocal(wide_from(t->power + 1));
    collect(a, rate, t->power + 1, wide_product(t->coefficient, share));
    return;
  }
  const wide inverse = wide_reciprocal(
      wide_sum(a->rates[rate], wide_negated(a->rates[t->rate])));
  wide part = wide_product(t->coefficient, inverse);
  for (int power = t->power; power > 0; power--) {
    collect(a, t->rate, power, part);
    part = wide_product(wide_product(part, inverse), wide_from(-power));
  }
  collect(a, t->rate, 0, part);
  collect(a, rate, 0, wide_negated(part));
}

form form_integral(algebra *a, form source, int rate, double start) {
  collect(a, rate, 0, wide_from(start));
  for (int i = 0; i < source.count && !a->full; i++)
    integrate_term(a, &source.terms[i], rate);
  return collected(a);
}
