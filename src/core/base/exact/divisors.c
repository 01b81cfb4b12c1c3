#include "divisors.h"

static const uint32_t PRIME = 2147483647;

static uint64_t power_modulo(uint64_t x, uint32_t power) {
  uint64_t result = 1;
  for (; power > 0; power /= 2, x = x * x % PRIME)
    if (power % 2 == 1)
      result = result * x % PRIME;
  return result;
}

/* Each term's residue at the scattered point number `draw`. */
static uint64_t *term_residues(exact_work *w, multinomial p, int draw) {
  spend(w, 2.0 * p.count * w->n_words);
  uint64_t *residues = TAKE(w, uint64_t, p.count);
  for (int i = 0; i < p.count; i++)
    residues[i] = integer_residue(p.weights[i], PRIME);
  for (int s = 0; s < w->n_symbols; s++) {
    uint64_t x = (uint64_t)(64 * s + draw + 1) * UINT64_C(0x9e3779b97f4a7c15);
    x = ((x ^ x >> 29) * UINT64_C(0xbf58476d1ce4e5b9) >> 32) % PRIME;
    for (int i = 0; i < p.count; i++)
      for (int k = power_in(monomial_at(w, p, i), s); k > 0; k--)
        residues[i] = residues[i] * x % PRIME;
  }
  return residues;
}

/* A polynomial in one symbol, modulo the prime. The degree of 0 is -1. */
typedef struct {
  int degree;
  uint64_t a[MAX_POWER + 1];
} image;

static void trim(image *f) {
  while (f->degree >= 0 && f->a[f->degree] == 0)
    f->degree--;
}

static void take_image(const exact_work *w, multinomial p,
                       const uint64_t *residues, int symbol, int degree,
                       image *f) {
  f->degree = degree;
  memset(f->a, 0, (size_t)(degree + 1) * sizeof f->a[0]);
  for (int i = 0; i < p.count; i++) {
    uint64_t *a = &f->a[power_in(monomial_at(w, p, i), symbol)];
    *a = (*a + residues[i]) % PRIME;
  }
  trim(f);
}

static int image_gcd_degree(image *f, image *g) {
  while (g->degree >= 0) {
    while (f->degree >= g->degree) {
      const int shift = f->degree - g->degree;
      const uint64_t minus = PRIME - f->a[f->degree];
      for (int k = 0; k <= f->degree; k++)
        f->a[k] = (f->a[k] * g->a[g->degree] +
                   (k < shift ? 0 : minus * g->a[k - shift])) %
                  PRIME;
      trim(f);
    }
    image *const rest = f;
    f = g;
    g = rest;
  }
  return f->degree;
}

/* For each symbol, a degree that the common divisor cannot exceed. */
static int *degree_bounds(exact_work *w, multinomial p, multinomial q,
                          const int *in_p, const int *in_q) {
  const uint64_t *at_p = term_residues(w, p, 0), *at_q = term_residues(w, q, 0);
  int *bounds = TAKE(w, int, w->n_symbols);
  for (int s = 0; s < w->n_symbols; s++) {
    bounds[s] = in_p[s] < in_q[s] ? in_p[s] : in_q[s];
    if (bounds[s] == 0)
      continue;
    spend(w, (p.count + q.count) / 4.0 + in_p[s] * in_q[s]);
    image f, g;
    take_image(w, p, at_p, s, in_p[s], &f);
    take_image(w, q, at_q, s, in_q[s], &g);
    if (f.degree == in_p[s] && g.degree == in_q[s])
      bounds[s] = image_gcd_degree(&f, &g);
  }
  return bounds;
}

multinomial common_term(exact_work *w, multinomial p) {
  spend(w, p.count);
  integer weight = small_integer(0);
  for (int i = 0; i < p.count && !integer_is_one(weight); i++)
    weight = integer_gcd(w, p.weights[i], weight);
  const multinomial term =
      single_term(w, p.weights[0].small < 0 ? integer_negated(weight) : weight,
                  monomial_at(w, p, p.count - 1));
  for (int s = 0; s < w->n_symbols; s++)
    for (int i = 0; i < p.count && power_in(term.monomials, s) > 0; i++)
      if (power_in(monomial_at(w, p, i), s) < power_in(term.monomials, s))
        set_power(term.monomials, s, power_in(monomial_at(w, p, i), s));
  return term;
}

static multinomial without_common_term(exact_work *w, multinomial p) {
  const multinomial term = common_term(w, p);
  if (integer_is_one(term.weights[0]) && multinomial_is_constant(w, term))
    return p;
  return multinomial_quotient(w, p, term);
}

/* The common divisor of a symbol's coefficients. The shortest comes first,
 * since it soonest shows that there is none. */
static multinomial content_in(exact_work *w, multinomial p, int symbol) {
  int counts[MAX_POWER + 1] = {0}, first = power_in(p.monomials, symbol);
  for (int i = 0; i < p.count; i++)
    counts[power_in(monomial_at(w, p, i), symbol)]++;
  for (int k = 0; k <= MAX_POWER; k++)
    if (counts[k] > 0 && counts[k] < counts[first])
      first = k;
  multinomial content = multinomial_coefficient(w, p, symbol, first);
  if (counts[first] == p.count)
    return multinomial_gcd(w, content, content);
  for (int k = 0; k <= MAX_POWER; k++)
    if (counts[k] > 0 && k != first)
      content =
          multinomial_gcd(w, content, multinomial_coefficient(w, p, symbol, k));
  return content;
}

static multinomial primitive_in(exact_work *w, multinomial p, int symbol) {
  p = without_common_term(w, p);
  return multinomial_quotient(w, p, content_in(w, p, symbol));
}

static multinomial pseudo_remainder(exact_work *w, multinomial p, multinomial q,
                                    int symbol) {
  const int degree = multinomial_degree(w, q, symbol);
  const multinomial lead = multinomial_coefficient(w, q, symbol, degree);
  for (int top; (top = multinomial_degree(w, p, symbol)) >= degree;) {
    const multinomial multiple =
        multinomial_product(w, multinomial_coefficient(w, p, symbol, top),
                            symbol_power(w, symbol, top - degree));
    p = multinomial_sum(w, multinomial_product(w, lead, p), -1,
                        multinomial_product(w, multiple, q));
  }
  return p;
}

/* Euclid's algorithm in one symbol: the last resort. */
static multinomial gcd_by_remainders(exact_work *w, multinomial p,
                                     multinomial q, int symbol) {
  const multinomial content =
      multinomial_gcd(w, content_in(w, p, symbol), content_in(w, q, symbol));
  p = primitive_in(w, p, symbol);
  q = primitive_in(w, q, symbol);
  while (multinomial_degree(w, q, symbol) > 0) {
    const multinomial rest = pseudo_remainder(w, p, q, symbol);
    if (rest.count == 0)
      return multinomial_product(w, content, q);
    p = q;
    q = primitive_in(w, rest, symbol);
  }
  return content;
}

/* The symbol of the least degree above 0, or -1. */
static int lowest_symbol(const exact_work *w, const int *degrees) {
  int lowest = -1;
  for (int s = 0; s < w->n_symbols; s++)
    if (degrees[s] > 0 && (lowest < 0 || degrees[s] < degrees[lowest]))
      lowest = s;
  return lowest;
}

/* Neither has a common term. */
static multinomial bare_gcd(exact_work *w, multinomial p, multinomial q) {
  if (multinomial_compare(w, p, q) == 0)
    return p;
  const int *in_p = multinomial_degrees(w, p),
            *in_q = multinomial_degrees(w, q);
  const int *bounds = degree_bounds(w, p, q, in_p, in_q);
  if (lowest_symbol(w, bounds) < 0)
    return single_term(w, small_integer(1), NULL);
  const size_t size = (size_t)w->n_symbols * sizeof(int);
  multinomial quotient;
  if (memcmp(bounds, in_q, size) == 0 &&
      multinomial_divides(w, p, q, &quotient))
    return q;
  if (memcmp(bounds, in_p, size) == 0 &&
      multinomial_divides(w, q, p, &quotient))
    return p;
  for (int s = 0; s < w->n_symbols; s++) {
    if (bounds[s] > 0 || in_p[s] + in_q[s] == 0)
      continue;
    /* The divisor lacks this symbol, so it divides each of its coefficients. */
    multinomial found = multinomial_coefficient(w, p, s, 0);
    for (int k = 0; k <= in_p[s] + in_q[s]; k++) {
      const multinomial next =
          k <= in_q[s] ? multinomial_coefficient(w, q, s, k)
                       : multinomial_coefficient(w, p, s, k - in_q[s]);
      if (next.count > 0)
        found = multinomial_gcd(w, found, next);
    }
    return found;
  }
  return gcd_by_remainders(w, p, q, lowest_symbol(w, in_q));
}

multinomial multinomial_gcd(exact_work *w, multinomial p, multinomial q) {
  const multinomial term = common_term(w, p), other = common_term(w, q);
  term.weights[0] = small_integer(1);
  for (int s = 0; s < w->n_symbols; s++)
    if (power_in(other.monomials, s) < power_in(term.monomials, s))
      set_power(term.monomials, s, power_in(other.monomials, s));
  if (p.count == 1 || q.count == 1)
    return term;
  return multinomial_product(
      w, term,
      bare_gcd(w, without_common_term(w, p), without_common_term(w, q)));
}

/* Term by term, as by hand. */
static bool square_root(exact_work *w, multinomial p, multinomial *root) {
  integer weight;
  if (p.count == 0 || !integer_root(w, p.weights[0], &weight))
    return false;
  multinomial next = single_term(w, weight, NULL);
  for (int s = 0; s < w->n_symbols; s++)
    set_power(next.monomials, s, power_in(p.monomials, s) / 2);
  const multinomial twice_first = multinomial_sum(w, next, 1, next);
  *root = (multinomial){0};
  do {
    const multinomial longer = multinomial_sum(w, *root, 1, next);
    const multinomial both = multinomial_sum(w, *root, 1, longer);
    p = multinomial_sum(w, p, -1, multinomial_product(w, next, both));
    *root = longer;
  } while (p.count > 0 &&
           multinomial_divides(w, single_term(w, p.weights[0], p.monomials),
                               twice_first, &next) &&
           monomial_compare(w, next.monomials, twice_first.monomials) < 0);
  return p.count == 0;
}

/* A quadratic splits only if its discriminant is a square at every point. */
static bool may_split(exact_work *w, multinomial p, int symbol) {
  for (int draw = 0; draw < 24; draw++) {
    image f;
    take_image(w, p, term_residues(w, p, draw), symbol, 2, &f);
    const uint64_t gap =
        (f.a[1] * f.a[1] + 4 * (f.a[0] * (PRIME - f.a[2]) % PRIME)) % PRIME;
    if (power_modulo(gap, (PRIME - 1) / 2) > 1)
      return false;
  }
  return true;
}

static bool split_quadratic(exact_work *w, multinomial p, int symbol,
                            multinomial *divisor) {
  multinomial k[3], root;
  for (int power = 0; power < 3; power++)
    k[power] = multinomial_coefficient(w, p, symbol, power);
  const multinomial four = single_term(w, small_integer(4), NULL);
  const multinomial gap = multinomial_sum(
      w, multinomial_product(w, k[1], k[1]), -1,
      multinomial_product(w, multinomial_product(w, four, k[0]), k[2]));
  if (!square_root(w, gap, &root))
    return false;
  *divisor = primitive_in(
      w, multinomial_sum(w, multinomial_slope(w, p, symbol), 1, root), symbol);
  return true;
}

bool find_divisor(exact_work *w, multinomial p, multinomial *divisor) {
  const int *degrees = multinomial_degrees(w, p);
  const int symbol = lowest_symbol(w, degrees);
  *divisor = content_in(w, p, symbol);
  if (divisor->count > 1)
    return true;
  /* Now every factor holds the symbol. */
  if (degrees[symbol] == 1 ||
      (degrees[symbol] == 2 && !may_split(w, p, symbol)))
    return false;
  for (int s = 0; s < w->n_symbols && divisor->count == 1; s++)
    if (degrees[s] > 0)
      *divisor = content_in(w, p, s);
  if (divisor->count == 1)
    *divisor = multinomial_gcd(w, p, multinomial_slope(w, p, symbol));
  return divisor->count > 1 ||
         (degrees[symbol] == 2 && split_quadratic(w, p, symbol, divisor));
}

bool is_fully_searched(exact_work *w, multinomial p) {
  for (int s = 0; s < w->n_symbols; s++) {
    const int degree = multinomial_degree(w, p, s);
    if (degree == 1 || degree == 2)
      return true;
  }
  return false;
}
