/* The exact algebra for R. R/formula-ratios.R says what each operation does. */
#include <math.h>

#include "entries.h"
#include "ratio_form.h"

typedef struct {
  ratio_reader reader;
  exact_work *w;
  const ratio *given;
  const int *symbols;
  const double *numbers;
  int n_given, n_symbols, n_numbers;
  SEXP algebra;
  record result;
} ratio_call;

NORET static void refuse(const char *function) {
  call_package(function, R_NilValue);
  reject("formula");
}

static void give_up(void) { refuse("abort_long_formula"); }

static void put_ratios(ratio_call *c, const ratio *found, int count) {
  SEXP list = put(&c->result, "ratios", Rf_allocVector(VECSXP, count));
  SEXP class = PROTECT(Rf_mkString("epi_ratio"));
  for (int i = 0; i < count; i++) {
    SEXP x = SET_VECTOR_ELT(list, i, ratio_to_r(&c->reader, found[i]));
    Rf_setAttrib(x, Rf_install("algebra"), c->algebra);
    Rf_setAttrib(x, R_ClassSymbol, class);
  }
  UNPROTECT(1);
}

static void put_ratio(ratio_call *c, ratio found) { put_ratios(c, &found, 1); }

/* A row for each term, and a column for each of `symbols`. */
static void put_powers(ratio_call *c, multinomial p, const int *symbols,
                       int count) {
  spend(c->w, (double)p.count * count / 4);
  int *powers = INTEGER(
      put(&c->result, "powers", Rf_allocMatrix(INTSXP, p.count, count)));
  for (int k = 0; k < count; k++)
    for (int i = 0; i < p.count; i++)
      *powers++ = power_in(monomial_at(c->w, p, i), symbols[k]);
}

static void require(bool condition) {
  if (!condition)
    reject("formula");
}

static ratio only_ratio(const ratio_call *c) {
  require(c->n_given == 1);
  return c->given[0];
}

static int power_at(const ratio_call *c, int i) {
  require(i < c->n_numbers);
  if (fabs(c->numbers[i]) > MAX_FACTOR_POWER)
    give_up();
  return whole_number(c->numbers[i], -MAX_FACTOR_POWER, MAX_FACTOR_POWER,
                      "formula");
}

/* The product of pairs of a whole number and its power. */
static void call_number(ratio_call *c) {
  ratio x = whole_ratio(small_integer(1));
  for (int i = 0; i < c->n_numbers; i += 2) {
    const double base = c->numbers[i];
    const int power = power_at(c, i + 1);
    require(fabs(base) < 0x1p62 && base == floor(base) &&
            (base != 0 || power > 0));
    multiply_ratio(c->w, &x, whole_ratio(small_integer((int64_t)base)), power);
  }
  put_ratio(c, x);
}

static void call_symbol(ratio_call *c) {
  require(c->n_symbols == 1);
  put_ratio(c, factored_ratio(c->w, symbol_power(c->w, c->symbols[0], 1)));
}

static void call_product(ratio_call *c) {
  ratio x = whole_ratio(small_integer(1));
  for (int i = 0; i < c->n_given; i++) {
    if (c->given[i].above.small == 0 && power_at(c, i) < 0)
      refuse("abort_zero_divisor");
    multiply_ratio(c->w, &x, c->given[i], power_at(c, i));
  }
  put_ratio(c, x);
}

static void call_sum(ratio_call *c) {
  require(c->n_numbers == c->n_given);
  ratio *parts = TAKE(c->w, ratio, c->n_given);
  for (int i = 0; i < c->n_given; i++) {
    parts[i] = c->given[i];
    if (c->numbers[i] < 0)
      parts[i].above = integer_negated(parts[i].above);
  }
  put_ratio(c, ratio_sum(c->w, parts, c->n_given));
}

static void call_side(ratio_call *c) {
  put_ratio(c, ratio_side(c->w, only_ratio(c), power_at(c, 0) > 0 ? 1 : -1));
}

/* The weight, and then each factor; and of each factor, its power, its number
 * of terms, and whether they are all positive. */
static void call_factors(ratio_call *c) {
  const ratio x = only_ratio(c);
  ratio *parts = TAKE(c->w, ratio, x.count + 1);
  parts[0] = (ratio){.above = x.above, .below = x.below};
  int *powers = put_integers(&c->result, "powers", NULL, x.count);
  int *sizes = put_integers(&c->result, "sizes", NULL, x.count);
  int *n_negative = put_integers(&c->result, "n_negative", NULL, x.count);
  for (int i = 0; i < x.count; i++) {
    ratio_factor *f = TAKE(c->w, ratio_factor, 1);
    *f = (ratio_factor){x.factors[i].base, 1, x.factors[i].is_prime};
    parts[i + 1] = (ratio){small_integer(1), small_integer(1), 1, 1, f};
    powers[i] = x.factors[i].power;
    sizes[i] = f->base.count;
    n_negative[i] = 0;
    for (int j = 0; j < f->base.count; j++)
      n_negative[i] += f->base.weights[j].small < 0;
  }
  put_number(&c->result, "value", fraction_value(x.above, x.below));
  put_ratios(c, parts, x.count + 1);
}

static void call_terms(ratio_call *c) {
  const multinomial p = ratio_expanded(c->w, only_ratio(c));
  put_powers(c, p, c->symbols, c->n_symbols);
  double *weights = put_doubles(&c->result, "weight", NULL, p.count);
  for (int i = 0; i < p.count; i++)
    weights[i] = fraction_value(p.weights[i], small_integer(1));
}

static void call_summands(ratio_call *c) {
  const multinomial p = ratio_expanded(c->w, only_ratio(c));
  const ratio below = ratio_side(c->w, only_ratio(c), -1);
  ratio *terms = TAKE(c->w, ratio, p.count);
  for (int i = 0; i < p.count; i++) {
    spend(c->w, 100);
    terms[i] = factored_ratio(
        c->w, single_term(c->w, p.weights[i], monomial_at(c->w, p, i)));
    multiply_ratio(c->w, &terms[i], below, -1);
  }
  put_ratios(c, terms, p.count);
}

static void call_collected(ratio_call *c) {
  const ratio_groups groups =
      ratio_collected(c->w, only_ratio(c), c->symbols, c->n_symbols);
  put_powers(c, groups.keys, c->symbols, c->n_symbols);
  put_ratios(c, groups.coefficients, groups.count);
}

static void call_substituted(ratio_call *c) {
  require(c->n_given == c->n_symbols + 1);
  ratio x = c->given[0];
  if (!ratio_substitute(c->w, &x, c->symbols, c->given + 1, c->n_symbols))
    refuse("abort_zero_divisor");
  put_ratio(c, x);
}

static void call_slope(ratio_call *c) {
  require(c->n_symbols == 1);
  put_ratio(c, ratio_slope(c->w, only_ratio(c), c->symbols[0]));
}

/* The numbers are the symbols' values, by id. For each factor it also gives
 * its value over the sum of its terms' sizes. */
static void call_value(ratio_call *c) {
  const ratio x = only_ratio(c);
  require(c->n_numbers >= c->reader.last_id);
  double value = fraction_value(x.above, x.below);
  double *shares = put_doubles(&c->result, "shares", NULL, x.count);
  for (int i = 0; i < x.count; i++) {
    const multinomial p = x.factors[i].base;
    spend(c->w, (double)p.count * c->w->n_words);
    double total = 0, size = 0;
    for (int j = 0; j < p.count; j++) {
      double term = fraction_value(p.weights[j], small_integer(1));
      for (int s = 0; s < c->w->n_symbols; s++)
        for (int k = power_in(monomial_at(c->w, p, j), s); k > 0; k--)
          term *= c->numbers[c->reader.ids[s] - 1];
      total += term;
      size += fabs(term);
    }
    shares[i] = size == 0 ? 0 : total / size;
    value *= pow(total, x.factors[i].power);
  }
  put_number(&c->result, "value", value);
}

static const struct {
  const char *name;
  void (*run)(ratio_call *);
} ratio_operations[] = {
    {"number", call_number},       {"symbol", call_symbol},
    {"product", call_product},     {"sum", call_sum},
    {"side", call_side},           {"factors", call_factors},
    {"terms", call_terms},         {"summands", call_summands},
    {"collected", call_collected}, {"substituted", call_substituted},
    {"slope", call_slope},         {"value", call_value},
};

enum {
  N_OPERATIONS = sizeof ratio_operations / sizeof ratio_operations[0],
  MOST_BYTES = 256 << 20,
  STEPS_FOR_A_CALL = 500 /* about what R spends around it */
};

/* The result also holds the `steps` that are left. */
SEXP r_ratios(SEXP name, SEXP ratios, SEXP ids, SEXP numbers, SEXP algebra,
              SEXP steps) {
  first_chunk first;
  arena memory = r_arena(&first);
  const char *names[N_OPERATIONS];
  for (int i = 0; i < N_OPERATIONS; i++)
    names[i] = ratio_operations[i].name;
  const int chosen = choice_at(name, 0, names, N_OPERATIONS, "formula");
  const exact_work work = {.memory = &memory,
                           .steps = *doubles(steps, 1, "formula"),
                           .bytes = MOST_BYTES,
                           .give_up = give_up};
  const int *wanted = integers(ids, length_of(ids), "formula");
  ratio_call c = {.reader =
                      new_ratio_reader(work, ratios, wanted, length_of(ids)),
                  .numbers = doubles(numbers, ANY_LENGTH, "formula"),
                  .n_given = length_of(ratios),
                  .n_symbols = length_of(ids),
                  .n_numbers = length_of(numbers),
                  .algebra = algebra};
  c.w = &c.reader.work;
  spend(c.w, STEPS_FOR_A_CALL);
  ratio *given = TAKE(c.w, ratio, c.n_given);
  for (int i = 0; i < c.n_given; i++)
    given[i] = read_ratio(&c.reader, element(ratios, i));
  int *symbols = TAKE(c.w, int, c.n_symbols);
  for (int k = 0; k < c.n_symbols; k++)
    symbols[k] = c.reader.symbols[wanted[k]];
  c.given = given;
  c.symbols = symbols;
  c.result = record_open();
  ratio_operations[chosen].run(&c);
  put_number(&c.result, "steps", c.w->steps);
  return record_close(&c.result);
}
