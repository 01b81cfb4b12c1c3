#include "ratio.h"

#include <math.h>
#include <stdlib.h>

#include "divisors.h"

static void scale_ratio(exact_work *w, ratio *x, integer above, integer below,
                        int power) {
  above = integer_power(w, above, abs(power));
  below = integer_power(w, below, abs(power));
  x->above = integer_product(w, x->above, power < 0 ? below : above);
  x->below = integer_product(w, x->below, power < 0 ? above : below);
  integer common = integer_gcd(w, x->above, x->below);
  if (x->below.small < 0)
    common = integer_negated(common);
  x->above = integer_quotient(w, x->above, common, NULL);
  x->below = integer_quotient(w, x->below, common, NULL);
}

/* The place at which `base` stands, or would. */
static int place_of(exact_work *w, const ratio *x, multinomial base,
                    bool *is_there) {
  spend(w, 1 + x->count / 4.0);
  for (int i = 0; i < x->count; i++) {
    const int order = multinomial_compare(w, x->factors[i].base, base);
    *is_there = order == 0;
    if (order >= 0)
      return i;
  }
  *is_there = false;
  return x->count;
}

static int power_of(exact_work *w, const ratio *x, multinomial base) {
  bool is_there;
  const int i = place_of(w, x, base, &is_there);
  return is_there ? x->factors[i].power : 0;
}

/* Takes the factor as it is, without looking for common divisors. */
static void add_power(exact_work *w, ratio *x, ratio_factor f, double power) {
  bool is_there;
  const int i = place_of(w, x, f.base, &is_there);
  if (is_there) {
    power += x->factors[i].power;
    x->count--;
    memmove(x->factors + i, x->factors + i + 1,
            (size_t)(x->count - i) * sizeof f);
  }
  if (power == 0)
    return;
  if (fabs(power) > MAX_FACTOR_POWER)
    w->give_up();
  if (x->count == x->capacity) {
    x->capacity = 2 * x->capacity + 4;
    x->factors = exact_grow(w, x->factors, x->count, x->capacity, sizeof f);
  }
  memmove(x->factors + i + 1, x->factors + i,
          (size_t)(x->count++ - i) * sizeof f);
  f.power = (int)power;
  x->factors[i] = f;
}

static void include_polynomial(exact_work *w, ratio *x, multinomial p,
                               int power);

static void include_split(exact_work *w, ratio *x, multinomial p,
                          multinomial divisor, int power) {
  include_polynomial(w, x, divisor, power);
  include_polynomial(w, x, multinomial_quotient(w, p, divisor), power);
}

/* A factor that may not be prime can share a divisor with another. */
static void include_factor(exact_work *w, ratio *x, ratio_factor f, int power) {
  const bool is_new = power_of(w, x, f.base) == 0;
  for (int i = 0; is_new && i < x->count; i++) {
    const ratio_factor old = x->factors[i];
    if ((f.is_prime && old.is_prime) || f.base.count == 1 ||
        old.base.count == 1)
      continue;
    const multinomial common = multinomial_gcd(w, f.base, old.base);
    if (common.count == 1)
      continue;
    add_power(w, x, old, -old.power);
    include_split(w, x, old.base, common, old.power);
    include_split(w, x, f.base, common, power);
    return;
  }
  add_power(w, x, f, power);
}

static void include_polynomial(exact_work *w, ratio *x, multinomial p,
                               int power) {
  const multinomial term = common_term(w, p);
  scale_ratio(w, x, term.weights[0], small_integer(1), power);
  for (int s = 0; s < w->n_symbols; s++)
    if (power_in(term.monomials, s) > 0)
      add_power(w, x, (ratio_factor){symbol_power(w, s, 1), 0, true},
                (double)power * power_in(term.monomials, s));
  if (p.count == 1)
    return;
  p = multinomial_quotient(w, p, term);
  multinomial divisor;
  if (find_divisor(w, p, &divisor))
    include_split(w, x, p, divisor, power);
  else
    include_factor(w, x, (ratio_factor){p, 0, is_fully_searched(w, p)}, power);
}

ratio factored_ratio(exact_work *w, multinomial p) {
  ratio x = whole_ratio(small_integer(p.count > 0));
  if (p.count > 0)
    include_polynomial(w, &x, p, 1);
  return x;
}

void multiply_ratio(exact_work *w, ratio *x, ratio y, int power) {
  scale_ratio(w, x, y.above, y.below, power);
  if (x->above.small == 0)
    x->count = 0;
  for (int i = 0; x->above.small != 0 && power != 0 && i < y.count; i++) {
    if (fabs((double)power * y.factors[i].power) > MAX_FACTOR_POWER)
      w->give_up();
    include_factor(w, x, y.factors[i], power * y.factors[i].power);
  }
}

ratio ratio_side(exact_work *w, ratio x, int side) {
  ratio part = whole_ratio(side > 0 ? x.above : x.below);
  for (int i = 0; i < x.count; i++)
    if (side * x.factors[i].power > 0)
      add_power(w, &part, x.factors[i], side * x.factors[i].power);
  return part;
}

multinomial ratio_expanded(exact_work *w, ratio x) {
  multinomial p = single_term(w, x.above, NULL);
  for (int i = 0; i < x.count; i++)
    for (int k = 0; k < x.factors[i].power; k++)
      p = multinomial_product(w, p, x.factors[i].base);
  return p;
}

/* Each factor to the least power that any part has, over a common denominator.
 * Its factors may share divisors. */
static ratio shared_part(exact_work *w, const ratio *parts, int count) {
  ratio shared = whole_ratio(small_integer(1));
  for (int i = 0; i < count; i++) {
    const integer common = integer_gcd(w, shared.below, parts[i].below);
    shared.below = integer_product(
        w, shared.below, integer_quotient(w, parts[i].below, common, NULL));
    for (int k = 0; k < parts[i].count; k++) {
      const ratio_factor f = parts[i].factors[k];
      int least = f.power;
      for (int j = 0; j < count && least > 0; j++) {
        const int power = power_of(w, &parts[j], f.base);
        least = power < least ? power : least;
      }
      const int known = power_of(w, &shared, f.base);
      if (least < known || (least > 0 && i == 0))
        add_power(w, &shared, f, least - known);
    }
  }
  return shared;
}

/* The sum of the parts over `shared`, by halves, so that long sums are cheap.
 */
static multinomial expanded_sum(exact_work *w, const ratio *parts, int count,
                                ratio shared) {
  if (count > 1)
    return multinomial_sum(
        w, expanded_sum(w, parts, count / 2, shared), 1,
        expanded_sum(w, parts + count / 2, count - count / 2, shared));
  ratio own = whole_ratio(integer_product(
      w, parts->above, integer_quotient(w, shared.below, parts->below, NULL)));
  for (int k = 0; k < parts->count; k++)
    add_power(w, &own, parts->factors[k], parts->factors[k].power);
  for (int k = 0; k < shared.count; k++)
    add_power(w, &own, shared.factors[k], -shared.factors[k].power);
  return ratio_expanded(w, own);
}

ratio ratio_sum(exact_work *w, const ratio *parts, int count) {
  ratio *kept = TAKE(w, ratio, count), total = whole_ratio(small_integer(1));
  int n = 0;
  for (int i = 0; i < count; i++)
    if (parts[i].above.small != 0)
      kept[n++] = parts[i];
  if (n == 1) {
    multiply_ratio(w, &total, kept[0], 1);
    return total;
  }
  const ratio shared = shared_part(w, kept, n);
  multinomial p = n == 0 ? (multinomial){0} : expanded_sum(w, kept, n, shared);
  if (p.count == 0)
    return whole_ratio(small_integer(0));
  multiply_ratio(w, &total, shared, 1);
  /* What cancels is cheaper to divide out than to find. */
  for (int k = 0; k < shared.count; k++) {
    const ratio_factor f = shared.factors[k];
    for (multinomial rest; f.power < 0 && f.base.count > 1 &&
                           multinomial_divides(w, p, f.base, &rest);
         p = rest)
      include_factor(w, &total, f, 1);
  }
  include_polynomial(w, &total, p, 1);
  return total;
}

ratio ratio_slope(exact_work *w, ratio x, int symbol) {
  ratio *parts = TAKE(w, ratio, x.count);
  for (int i = 0; i < x.count; i++) {
    const ratio_factor f = x.factors[i];
    parts[i] = factored_ratio(w, multinomial_slope(w, f.base, symbol));
    if (parts[i].above.small == 0)
      continue;
    scale_ratio(w, &parts[i], small_integer(f.power), small_integer(1), 1);
    include_factor(w, &parts[i], f, -1);
  }
  ratio slope = ratio_sum(w, parts, x.count);
  multiply_ratio(w, &slope, x, 1);
  return slope;
}

static bool holds_any(const exact_work *w, multinomial p, const int *symbols,
                      int count) {
  for (int k = 0; k < count; k++)
    if (multinomial_degree(w, p, symbols[k]) > 0)
      return true;
  return false;
}

static ratio_groups grouped(exact_work *w, multinomial p, const int *symbols,
                            int count) {
  multinomial keys = {0}, *parts = TAKE(w, multinomial, p.count);
  uint64_t *key = TAKE(w, uint64_t, w->n_words);
  uint64_t *rest = TAKE(w, uint64_t, w->n_words);
  for (int i = 0; i < p.count; i++) {
    for (int k = 0; k < count; k++)
      set_power(key, symbols[k], power_in(monomial_at(w, p, i), symbols[k]));
    int group = keys.count - 1;
    while (group >= 0 &&
           monomial_compare(w, monomial_at(w, keys, group), key) != 0)
      group--;
    spend(w, 1 + (keys.count - group) / 8.0);
    if (group < 0) {
      group = keys.count;
      append_term(w, &keys, small_integer(1), key);
    }
    monomial_quotient(w, monomial_at(w, p, i), key, rest);
    append_term(w, &parts[group], p.weights[i], rest);
  }
  ratio *coefficients = TAKE(w, ratio, keys.count);
  for (int group = 0; group < keys.count; group++)
    coefficients[group] = factored_ratio(w, parts[group]);
  return (ratio_groups){keys.count, keys, coefficients};
}

ratio_groups ratio_collected(exact_work *w, ratio x, const int *symbols,
                             int count) {
  ratio inside = whole_ratio(small_integer(x.above.small != 0));
  ratio outside = {.above = x.above, .below = x.below};
  for (int i = 0; i < x.count; i++) {
    const ratio_factor f = x.factors[i];
    const bool is_opened = f.power > 0 && holds_any(w, f.base, symbols, count);
    add_power(w, is_opened ? &inside : &outside, f, f.power);
  }
  const ratio_groups groups =
      grouped(w, ratio_expanded(w, inside), symbols, count);
  for (int i = 0; i < groups.count; i++)
    multiply_ratio(w, &groups.coefficients[i], outside, 1);
  return groups;
}

bool ratio_substitute(exact_work *w, ratio *x, const int *symbols,
                      const ratio *values, int count) {
  ratio result = {.above = x->above, .below = x->below};
  for (int i = 0; i < x->count; i++) {
    const ratio_factor f = x->factors[i];
    if (!holds_any(w, f.base, symbols, count)) {
      if (result.above.small != 0)
        include_factor(w, &result, f, f.power);
      continue;
    }
    const ratio_groups groups = grouped(w, f.base, symbols, count);
    for (int j = 0; j < groups.count; j++)
      for (int k = 0; k < count; k++)
        multiply_ratio(w, &groups.coefficients[j], values[k],
                       power_in(monomial_at(w, groups.keys, j), symbols[k]));
    const ratio value = ratio_sum(w, groups.coefficients, groups.count);
    if (value.above.small == 0 && f.power < 0)
      return false;
    multiply_ratio(w, &result, value, f.power);
  }
  *x = result;
  return true;
}
