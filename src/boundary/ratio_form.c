#include "ratio_form.h"

#include <stdlib.h>

typedef struct {
  const int *next;
  int left;
} source;

static source open_source(SEXP x) {
  return (source){integers(x, length_of(x), "formula"), length_of(x)};
}

static const int *take_numbers(source *s, int count) {
  if (count > s->left)
    reject("formula");
  s->left -= count;
  s->next += count;
  return s->next - count;
}

static int take_number(source *s, int low, int high) {
  const int value = *take_numbers(s, 1);
  if (value < low || value > high)
    reject("formula");
  return value;
}

/* Calls `visit` for each id of the ratios, and each of `more`. */
static void visit_ids(ratio_reader *reader, SEXP ratios, source more,
                      void (*visit)(ratio_reader *, int)) {
  while (more.left > 0)
    visit(reader, take_number(&more, 1, MAX_SYMBOL_ID));
  for (int i = 0; i < length_of(ratios); i++) {
    source s = open_source(element(ratios, i));
    for (int n = take_number(&s, 0, s.left); n > 0; n--)
      visit(reader, take_number(&s, 1, MAX_SYMBOL_ID));
  }
}

static void note_last(ratio_reader *reader, int id) {
  if (id > reader->last_id)
    reader->last_id = id;
}

static void note_use(ratio_reader *reader, int id) { reader->symbols[id] = 1; }

ratio_reader new_ratio_reader(exact_work work, SEXP ratios, const int *more,
                              int n_more) {
  ratio_reader reader = {.work = work};
  visit_ids(&reader, ratios, (source){more, n_more}, note_last);
  reader.symbols = NEW(work.memory, int, reader.last_id + 1);
  reader.ids = NEW(work.memory, int, reader.last_id + 1);
  visit_ids(&reader, ratios, (source){more, n_more}, note_use);
  int count = 0;
  for (int id = 0; id <= reader.last_id; id++) {
    reader.ids[count] = id;
    reader.symbols[id] = reader.symbols[id] ? count++ : -1;
  }
  reader.work.n_symbols = count;
  reader.work.n_words = count / 8 + 1;
  return reader;
}

static integer read_integer(source *s) {
  const int count = take_number(s, -s->left, s->left);
  const uint32_t *limbs = (const uint32_t *)take_numbers(s, abs(count));
  return integer_from_limbs(count < 0 ? -1 : 1, limbs, abs(count));
}

static multinomial read_polynomial(ratio_reader *reader, source *s) {
  exact_work *w = &reader->work;
  multinomial p = {0};
  for (int i = 0, count = take_number(s, 1, s->left); i < count; i++) {
    append_term(w, &p, read_integer(s), NULL);
    if (p.count <= i)
      reject("formula");
    uint64_t *last = monomial_at(w, p, i);
    for (int n = take_number(s, 0, s->left); n > 0; n--) {
      const int symbol = reader->symbols[take_number(s, 1, reader->last_id)];
      if (symbol < 0)
        reject("formula");
      set_power(last, symbol, take_number(s, 1, MAX_POWER));
    }
    if (i > 0 && monomial_compare(w, monomial_at(w, p, i - 1), last) <= 0)
      reject("formula");
  }
  if (multinomial_is_constant(w, p))
    reject("formula");
  return p;
}

ratio read_ratio(ratio_reader *reader, SEXP x) {
  source s = open_source(x);
  take_numbers(&s, take_number(&s, 0, s.left));
  ratio found = whole_ratio(read_integer(&s));
  found.below = read_integer(&s);
  if (found.below.small <= 0)
    reject("formula");
  found.count = found.capacity = take_number(&s, 0, s.left);
  found.factors = TAKE(&reader->work, ratio_factor, found.count);
  for (int i = 0; i < found.count; i++) {
    ratio_factor *f = &found.factors[i];
    f->power = take_number(&s, -MAX_FACTOR_POWER, MAX_FACTOR_POWER);
    f->is_prime = take_number(&s, 0, 1);
    f->base = read_polynomial(reader, &s);
  }
  return found;
}

/* With no `numbers`, it only counts. */
typedef struct {
  int *numbers;
  int count;
} sink;

static void write_number(sink *s, int value) {
  if (s->numbers != NULL)
    s->numbers[s->count] = value;
  s->count++;
}

static void write_integer(sink *s, integer x) {
  uint32_t room[2];
  x = with_limbs(x, room);
  write_number(s, (int)x.small * x.n_limbs);
  if (s->numbers != NULL)
    memcpy(s->numbers + s->count, x.limbs, (size_t)x.n_limbs * sizeof(int));
  s->count += x.n_limbs;
}

/* The symbols of a monomial, with their powers if those are wanted. */
static void write_symbols(const ratio_reader *reader, sink *s,
                          const uint64_t *monomial, bool with_powers) {
  const int head = s->count++;
  int count = 0;
  for (int symbol = 0; symbol < reader->work.n_symbols; symbol++) {
    if (power_in(monomial, symbol) == 0)
      continue;
    count++;
    write_number(s, reader->ids[symbol]);
    if (with_powers)
      write_number(s, power_in(monomial, symbol));
  }
  if (s->numbers != NULL)
    s->numbers[head] = count;
}

static void write_ratio(ratio_reader *reader, sink *s, ratio x) {
  exact_work *w = &reader->work;
  uint64_t *used = TAKE(w, uint64_t, w->n_words);
  for (int i = 0; i < x.count; i++) {
    const multinomial p = x.factors[i].base;
    spend(w, (double)p.count * w->n_words);
    for (int k = 0; k < p.count * w->n_words; k++)
      used[k % w->n_words] |= p.monomials[k];
  }
  write_symbols(reader, s, used, false);
  write_integer(s, x.above);
  write_integer(s, x.below);
  write_number(s, x.count);
  for (int i = 0; i < x.count; i++) {
    const multinomial p = x.factors[i].base;
    write_number(s, x.factors[i].power);
    write_number(s, x.factors[i].is_prime);
    write_number(s, p.count);
    for (int j = 0; j < p.count; j++) {
      write_integer(s, p.weights[j]);
      write_symbols(reader, s, monomial_at(w, p, j), true);
    }
  }
}

SEXP ratio_to_r(ratio_reader *reader, ratio x) {
  sink counted = {0};
  write_ratio(reader, &counted, x);
  SEXP result = PROTECT(Rf_allocVector(INTSXP, counted.count));
  write_ratio(reader, &(sink){INTEGER(result), 0}, x);
  UNPROTECT(1);
  return result;
}
