#include "loss_rates.h"

#include <math.h>

enum { MAX_EXPANDED_POWER = 100 };

/* The totals of some positive and some negative factors, each as a size. */
typedef struct {
  double gain, loss;
} factors;

typedef struct {
  int state;
  factors total;
} linear_term;

/* An expression's terms of degree 0 and 1, the latter in order of state. */
typedef struct {
  factors constant;
  int count;
  linear_term *linear;
} low_terms;

static const factors PLUS = {1, 0}, MINUS = {0, 1};

/* A term that is absent stays so, even beside an infinite factor. */
static double times(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

static factors product(factors a, factors b) {
  return (factors){times(a.gain, b.gain) + times(a.loss, b.loss),
                   times(a.gain, b.loss) + times(a.loss, b.gain)};
}

static factors sum(factors a, factors b) {
  return (factors){a.gain + b.gain, a.loss + b.loss};
}

/* fmax() drops a NaN. */
static factors quotient(factors a, double divisor) {
  const factors sizes = {fmax(a.gain / fabs(divisor), 0),
                         fmax(a.loss / fabs(divisor), 0)};
  return product(sizes, divisor < 0 ? MINUS : PLUS);
}

/* x a + y b. */
static low_terms combined(arena *memory, factors x, const low_terms *a,
                          factors y, const low_terms *b) {
  low_terms out = {sum(product(x, a->constant), product(y, b->constant)), 0,
                   NEW(memory, linear_term, a->count + b->count)};
  for (int i = 0, j = 0; i < a->count || j < b->count;) {
    const bool is_from_a =
        j == b->count ||
        (i < a->count && a->linear[i].state <= b->linear[j].state);
    linear_term term = is_from_a ? a->linear[i++] : b->linear[j++];
    term.total = product(is_from_a ? x : y, term.total);
    if (out.count > 0 && out.linear[out.count - 1].state == term.state)
      term.total = sum(out.linear[--out.count].total, term.total);
    if (term.total.gain != 0 || term.total.loss != 0)
      out.linear[out.count++] = term;
  }
  return out;
}

static low_terms multiplied(arena *memory, const low_terms *a,
                            const low_terms *b) {
  low_terms out = combined(memory, b->constant, a, a->constant, b);
  out.constant = product(a->constant, b->constant);
  return out;
}

static low_terms divided(arena *memory, const low_terms *a, double divisor) {
  const low_terms out = {quotient(a->constant, divisor), a->count,
                         NEW(memory, linear_term, a->count)};
  for (int i = 0; i < a->count; i++)
    out.linear[i] = (linear_term){a->linear[i].state,
                                  quotient(a->linear[i].total, divisor)};
  return out;
}

static low_terms raised(arena *memory, const low_terms *a, double power) {
  if (!(power >= 1 && power <= MAX_EXPANDED_POWER && power == floor(power)))
    return (low_terms){.count = 0};
  low_terms out = *a;
  for (int k = 1; k < power; k++)
    out = multiplied(memory, &out, a);
  return out;
}

static bool moves(const graph *g, int id) {
  return g->nodes[id].depends & (ON_TIME | ON_STATE);
}

static low_terms terms_of(const graph *g, int id, const low_terms *known,
                          const double *values) {
  const node *n = &g->nodes[id];
  const low_terms none = {.count = 0}, *a = &known[n->a], *b = &known[n->b];
  if (!moves(g, id))
    return (low_terms){.constant = {fmax(values[id], 0), fmax(-values[id], 0)}};
  switch (n->op) {
  case OP_STATE: {
    linear_term *own = NEW(g->memory, linear_term, 1);
    *own = (linear_term){(int)n->value, PLUS};
    return (low_terms){.count = 1, .linear = own};
  }
  case OP_ADD:
    return combined(g->memory, PLUS, a, PLUS, b);
  case OP_SUBTRACT:
    return combined(g->memory, PLUS, a, MINUS, b);
  case OP_NEGATE:
    return combined(g->memory, MINUS, a, PLUS, &none);
  case OP_MULTIPLY:
    return multiplied(g->memory, a, b);
  case OP_DIVIDE:
    return moves(g, n->b) ? none : divided(g->memory, a, values[n->b]);
  case OP_POWER:
    return moves(g, n->b) ? none : raised(g->memory, a, values[n->b]);
  default:
    return none;
  }
}

void find_loss_rates(const graph *g, const int *roots, int count,
                     const point *at, double *rates) {
  const node_list nodes = nodes_for(g, roots, count, NODES_ALL);
  double *values = NEW(g->memory, double, g->count);
  low_terms *terms = NEW(g->memory, low_terms, g->count);
  evaluate(g, nodes, at, values);
  for (int k = 0; k < nodes.count; k++)
    terms[nodes.ids[k]] = terms_of(g, nodes.ids[k], terms, values);
  for (int i = 0; i < count; i++) {
    const low_terms *own = &terms[roots[i]];
    rates[i] = 0;
    for (int k = 0; k < own->count; k++)
      if (own->linear[k].state == i)
        rates[i] = own->linear[k].total.loss;
  }
}
