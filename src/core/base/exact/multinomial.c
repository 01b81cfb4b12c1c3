#include "multinomial.h"

static const uint64_t TOP_BITS = UINT64_C(0x8080808080808080);

void set_power(uint64_t *monomial, int symbol, int power) {
  const int shift = 56 - 8 * (symbol % 8);
  monomial[symbol / 8] &= ~(UINT64_C(0xff) << shift);
  monomial[symbol / 8] |= (uint64_t)power << shift;
}

int monomial_compare(const exact_work *w, const uint64_t *a,
                     const uint64_t *b) {
  for (int k = 0; k < w->n_words; k++)
    if (a[k] != b[k])
      return a[k] > b[k] ? 1 : -1;
  return 0;
}

bool monomial_quotient(const exact_work *w, const uint64_t *a,
                       const uint64_t *b, uint64_t *quotient) {
  for (int k = 0; k < w->n_words; k++) {
    quotient[k] = ((a[k] | TOP_BITS) - b[k]) ^ TOP_BITS;
    if ((quotient[k] & TOP_BITS) != 0)
      return false;
  }
  return true;
}

void append_term(exact_work *w, multinomial *p, integer weight,
                 const uint64_t *monomial) {
  if (weight.small == 0)
    return;
  const size_t width = (size_t)w->n_words * sizeof(uint64_t);
  if (p->count == p->capacity) {
    p->capacity = 2 * p->capacity + 2;
    p->weights =
        exact_grow(w, p->weights, p->count, p->capacity, sizeof(integer));
    p->monomials = exact_grow(w, p->monomials, p->count, p->capacity, width);
  }
  uint64_t *last = monomial_at(w, *p, p->count);
  for (int k = 0; k < w->n_words; k++) {
    last[k] = monomial == NULL ? 0 : monomial[k];
    if ((last[k] & TOP_BITS) != 0)
      w->give_up();
  }
  p->weights[p->count++] = weight;
}

multinomial single_term(exact_work *w, integer weight,
                        const uint64_t *monomial) {
  multinomial p = {0};
  append_term(w, &p, weight, monomial);
  return p;
}

multinomial symbol_power(exact_work *w, int symbol, int power) {
  const multinomial p = single_term(w, small_integer(1), NULL);
  set_power(p.monomials, symbol, power);
  return p;
}

bool multinomial_is_constant(const exact_work *w, multinomial p) {
  for (int k = 0; p.count > 0 && k < w->n_words; k++)
    if (p.monomials[k] != 0)
      return false;
  return true;
}

/* The shorter comes first, and then the one with the earlier symbols. */
int multinomial_compare(const exact_work *w, multinomial p, multinomial q) {
  int order = (p.count > q.count) - (p.count < q.count);
  for (int i = 0; order == 0 && i < p.count; i++) {
    order = monomial_compare(w, monomial_at(w, q, i), monomial_at(w, p, i));
    if (order == 0)
      order = integer_compare(p.weights[i], q.weights[i]);
  }
  return order;
}

int multinomial_degree(const exact_work *w, multinomial p, int symbol) {
  int degree = 0;
  for (int i = 0; i < p.count; i++)
    if (power_in(monomial_at(w, p, i), symbol) > degree)
      degree = power_in(monomial_at(w, p, i), symbol);
  return degree;
}

int *multinomial_degrees(exact_work *w, multinomial p) {
  spend(w, (double)p.count * w->n_words);
  int *degrees = TAKE(w, int, w->n_symbols);
  for (int s = 0; s < w->n_symbols; s++)
    degrees[s] = multinomial_degree(w, p, s);
  return degrees;
}

multinomial multinomial_sum(exact_work *w, multinomial p, int sign,
                            multinomial q) {
  spend(w, p.count + q.count);
  multinomial total = {0};
  for (int i = 0, j = 0; i < p.count || j < q.count;) {
    int order = i < p.count ? 1 : -1;
    if (i < p.count && j < q.count)
      order = monomial_compare(w, monomial_at(w, p, i), monomial_at(w, q, j));
    const uint64_t *monomial =
        order >= 0 ? monomial_at(w, p, i) : monomial_at(w, q, j);
    integer weight = order >= 0 ? p.weights[i++] : small_integer(0);
    if (order <= 0) {
      const integer other = q.weights[j++];
      weight =
          integer_sum(w, weight, sign < 0 ? integer_negated(other) : other);
    }
    append_term(w, &total, weight, monomial);
  }
  return total;
}

/* The terms of a product, largest first (Johnson 1974). The heap holds, for
 * each term of `rows`, its product with the next term of `columns`. */
typedef struct {
  int row, column;
  uint64_t *monomial;
} cursor;

typedef struct {
  const multinomial *rows, *columns;
  int count, capacity;
  cursor *heap;
} term_stream;

static void place_cursor(const exact_work *w, const term_stream *s, cursor c) {
  const uint64_t *a = monomial_at(w, *s->rows, c.row);
  const uint64_t *b = monomial_at(w, *s->columns, c.column);
  for (int k = 0; k < w->n_words; k++)
    c.monomial[k] = a[k] + b[k];
}

static bool is_before(const exact_work *w, cursor a, cursor b) {
  return monomial_compare(w, a.monomial, b.monomial) > 0;
}

static void open_row(exact_work *w, term_stream *s, int row, int column) {
  if (column >= s->columns->count)
    return;
  if (s->count == s->capacity) {
    s->capacity = 2 * s->capacity + 4;
    s->heap = exact_grow(w, s->heap, s->count, s->capacity, sizeof(cursor));
  }
  const cursor c = {row, column, TAKE(w, uint64_t, w->n_words)};
  place_cursor(w, s, c);
  int i = s->count++;
  for (; i > 0 && is_before(w, c, s->heap[(i - 1) / 2]); i = (i - 1) / 2)
    s->heap[i] = s->heap[(i - 1) / 2];
  s->heap[i] = c;
}

static void advance(const exact_work *w, term_stream *s) {
  cursor c = s->heap[0];
  if (++c.column < s->columns->count)
    place_cursor(w, s, c);
  else
    c = s->heap[--s->count];
  int i = 0;
  for (int child = 1; child < s->count; i = child, child = 2 * i + 1) {
    if (child + 1 < s->count &&
        is_before(w, s->heap[child + 1], s->heap[child]))
      child++;
    if (!is_before(w, s->heap[child], c))
      break;
    s->heap[i] = s->heap[child];
  }
  s->heap[i] = c;
}

/* Takes the stream's terms in `monomial`, and adds up their weights. */
static integer take_terms(exact_work *w, term_stream *s,
                          const uint64_t *monomial) {
  integer weight = small_integer(0);
  while (s->count > 0 &&
         monomial_compare(w, s->heap[0].monomial, monomial) == 0) {
    spend(w, 2);
    const cursor c = s->heap[0];
    weight = integer_sum(w, weight,
                         integer_product(w, s->rows->weights[c.row],
                                         s->columns->weights[c.column]));
    advance(w, s);
  }
  return weight;
}

static void copy_monomial(const exact_work *w, uint64_t *to,
                          const uint64_t *from) {
  memcpy(to, from, (size_t)w->n_words * sizeof(uint64_t));
}

multinomial multinomial_product(exact_work *w, multinomial p, multinomial q) {
  if (2.0 * p.count * q.count > w->steps)
    w->give_up();
  term_stream s = {.rows = p.count < q.count ? &p : &q,
                   .columns = p.count < q.count ? &q : &p};
  for (int i = 0; i < s.rows->count; i++)
    open_row(w, &s, i, 0);
  multinomial product = {0};
  uint64_t *monomial = TAKE(w, uint64_t, w->n_words);
  while (s.count > 0) {
    copy_monomial(w, monomial, s.heap[0].monomial);
    append_term(w, &product, take_terms(w, &s, monomial), monomial);
  }
  return product;
}

static bool has_power_over_limit(const exact_work *w,
                                 const uint64_t *monomial) {
  for (int k = 0; k < w->n_words; k++)
    if ((monomial[k] & TOP_BITS) != 0)
      return true;
  return false;
}

bool multinomial_divides(exact_work *w, multinomial p, multinomial q,
                         multinomial *quotient) {
  *quotient = (multinomial){0};
  uint64_t *monomial = TAKE(w, uint64_t, w->n_words);
  uint64_t *least = TAKE(w, uint64_t, w->n_words);
  if (p.count > 0 && !monomial_quotient(w, monomial_at(w, p, p.count - 1),
                                        monomial_at(w, q, q.count - 1), least))
    return false;
  term_stream s = {.rows = quotient, .columns = &q};
  for (int i = 0; i < p.count || s.count > 0;) {
    spend(w, 1);
    const bool is_own =
        i < p.count &&
        (s.count == 0 ||
         monomial_compare(w, monomial_at(w, p, i), s.heap[0].monomial) >= 0);
    copy_monomial(w, monomial,
                  is_own ? monomial_at(w, p, i) : s.heap[0].monomial);
    integer weight = integer_negated(take_terms(w, &s, monomial)), rest;
    if (is_own)
      weight = integer_sum(w, weight, p.weights[i++]);
    if (weight.small == 0)
      continue;
    weight = integer_quotient(w, weight, q.weights[0], &rest);
    if (rest.small != 0 || has_power_over_limit(w, monomial) ||
        !monomial_quotient(w, monomial, q.monomials, monomial) ||
        monomial_compare(w, monomial, least) < 0)
      return false;
    append_term(w, quotient, weight, monomial);
    open_row(w, &s, quotient->count - 1, 1);
  }
  return true;
}

multinomial multinomial_quotient(exact_work *w, multinomial p, multinomial q) {
  multinomial quotient;
  if (!multinomial_divides(w, p, q, &quotient))
    w->give_up();
  return quotient;
}

multinomial multinomial_coefficient(exact_work *w, multinomial p, int symbol,
                                    int power) {
  spend(w, p.count / 2.0);
  multinomial part = {0};
  for (int i = 0; i < p.count; i++) {
    if (power_in(monomial_at(w, p, i), symbol) != power)
      continue;
    append_term(w, &part, p.weights[i], monomial_at(w, p, i));
    set_power(monomial_at(w, part, part.count - 1), symbol, 0);
  }
  return part;
}

multinomial multinomial_slope(exact_work *w, multinomial p, int symbol) {
  multinomial slope = {0};
  for (int i = 0; i < p.count; i++) {
    const int power = power_in(monomial_at(w, p, i), symbol);
    if (power == 0)
      continue;
    append_term(w, &slope,
                integer_product(w, p.weights[i], small_integer(power)),
                monomial_at(w, p, i));
    set_power(monomial_at(w, slope, slope.count - 1), symbol, power - 1);
  }
  return slope;
}
