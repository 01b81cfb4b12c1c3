#include "power_sums.h"

#include <math.h>
#include <string.h>

static const double TICKS_IN_ONE = 0x1p52;

/* Twice this still fits in the ticks. */
static const double MAX_POWER = 1000;

/* Terms visited, which take a second or two; and terms kept. */
static const double MAX_WORK = 5e8, MAX_KEPT = 1e7;

enum { SAME_POWER_TICKS = 2048, STORE_TERMS = 1024 };

int64_t ticks_of(double power) { return llround(power * TICKS_IN_ONE); }

double power_of(int64_t ticks) { return (double)ticks / TICKS_IN_ONE; }

static void make_room(sum_builder *b, int count) {
  if (count <= b->capacity)
    return;
  b->capacity = 2 * count;
  b->terms = arena_grow(b->memory, b->terms, (size_t)b->count,
                        (size_t)b->capacity, sizeof(power_term));
  b->missing = NEW(b->memory, power_term, b->capacity);
}

static void merge_missing(sum_builder *b, int n_missing) {
  int old = b->count;
  b->count += n_missing;
  for (int place = b->count - 1; n_missing > 0; place--) {
    const bool is_old =
        old > 0 && b->terms[old - 1].ticks > b->missing[n_missing - 1].ticks;
    b->terms[place] = is_old ? b->terms[--old] : b->missing[--n_missing];
  }
}

/* Adds `x` times one term. */
static void add_multiple(sum_builder *b, power_sum x, power_term by) {
  if (x.count == 0 || b->too_large)
    return;
  b->work += b->count + x.count - 1;
  b->too_large = b->work > MAX_WORK ||
                 power_of(x.terms[x.count - 1].ticks + by.ticks) > MAX_POWER;
  if (b->too_large)
    return;
  make_room(b, b->count + x.count);
  int n_missing = 0;
  for (int i = 0, at = 0; i < x.count; i++) {
    const power_term next = {x.terms[i].ticks + by.ticks,
                             x.terms[i].coefficient * by.coefficient};
    while (at < b->count && b->terms[at].ticks < next.ticks - SAME_POWER_TICKS)
      at++;
    if (at < b->count && b->terms[at].ticks <= next.ticks + SAME_POWER_TICKS)
      b->terms[at].coefficient += next.coefficient;
    else
      b->missing[n_missing++] = next;
  }
  merge_missing(b, n_missing);
}

void builder_add(sum_builder *b, power_sum x, double factor) {
  add_multiple(b, x, (power_term){0, factor});
}

/* A term of `x` that is 0 adds nothing, even where `y` is infinite. */
void builder_add_product(sum_builder *b, power_sum x, power_sum y,
                         double factor) {
  for (int i = 0; i < x.count; i++)
    if (x.terms[i].coefficient != 0)
      add_multiple(
          b, y,
          (power_term){x.terms[i].ticks, factor * x.terms[i].coefficient});
}

void builder_add_constant(sum_builder *b, double value) {
  builder_add(b, (power_sum){1, &(power_term){0, value}}, 1);
}

static double gamma_ratio(double above, double below) {
  return below < 170 ? tgamma(above) / tgamma(below)
                     : exp(lgamma(above) - lgamma(below));
}

void builder_add_integral(sum_builder *b, power_sum x, double order) {
  power_term *scaled = NEW(b->memory, power_term, x.count);
  for (int i = 0; i < x.count; i++) {
    const double next = power_of(x.terms[i].ticks) + 1;
    scaled[i] = x.terms[i];
    scaled[i].coefficient *=
        order == 1 ? 1 / next : gamma_ratio(next, next + order);
  }
  add_multiple(b, (power_sum){x.count, scaled},
               (power_term){ticks_of(order), 1});
}

power_sum builder_take(sum_builder *b) {
  const int count = b->count;
  b->count = 0;
  b->n_kept += count;
  b->too_large |= b->n_kept > MAX_KEPT;
  if (count == 0 || b->too_large)
    return (power_sum){0, NULL};
  if (count > b->n_free) {
    b->n_free = count > STORE_TERMS ? count : STORE_TERMS;
    b->store = NEW(b->memory, power_term, b->n_free);
  }
  b->n_free -= count;
  power_term *kept = b->store + b->n_free;
  memcpy(kept, b->terms, (size_t)count * sizeof(power_term));
  return (power_sum){count, kept};
}

/* Horner's rule. With one order, every gap between powers is the same. */
double power_sum_value(power_sum x, double t) {
  double value = 0, factor = 1;
  int64_t known_gap = 0;
  for (int i = x.count - 1; i >= 0; i--) {
    const int64_t gap = x.terms[i].ticks - (i > 0 ? x.terms[i - 1].ticks : 0);
    if (gap != known_gap)
      factor = pow(t, power_of(gap));
    known_gap = gap;
    value = (value + x.terms[i].coefficient) * factor;
  }
  return value;
}
