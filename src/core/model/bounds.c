#include "bounds.h"

#include <math.h>

static const bound ANYTHING = {-INFINITY, INFINITY};

static bound between(double a, double b) {
  if (isunordered(a, b))
    return ANYTHING;
  return a < b ? (bound){a, b} : (bound){b, a};
}

static bound hull(bound a, bound b) {
  return (bound){a.low < b.low ? a.low : b.low,
                 a.high > b.high ? a.high : b.high};
}

static bool holds_zero(bound x) { return x.low <= 0 && x.high >= 0; }

bound bound_of(const bounding *b, int id) {
  const node *n = &b->graph->nodes[id];
  if (n->depends & ON_TIME)
    return b->bounds[id];
  const double value =
      n->op == OP_STATE ? b->state[(int)n->value] : b->values[id];
  return between(value, value);
}

static bound product(bound a, bound b) {
  return hull(between(a.low * b.low, a.low * b.high),
              between(a.high * b.low, a.high * b.high));
}

static bound quotient(bound a, bound b) {
  if (holds_zero(b))
    return ANYTHING;
  return hull(between(a.low / b.low, a.low / b.high),
              between(a.high / b.low, a.high / b.high));
}

static bound power_by(bound base, double exponent) {
  /* Where a fractional power has no value, a switch must be guarding it. */
  if (exponent != floor(exponent))
    base = (bound){fmax(base.low, 0), fmax(base.high, 0)};
  const bound ends = between(pow(base.low, exponent), pow(base.high, exponent));
  if (!holds_zero(base) || exponent == 0)
    return ends;
  return exponent > 0 ? hull(ends, (bound){0, 0}) : ANYTHING;
}

static bound power(bound base, bound exponent) {
  if (!is_single(exponent) && base.low < 0)
    return ANYTHING;
  return hull(power_by(base, exponent.low), power_by(base, exponent.high));
}

/* A wave lies within -1 and 1, as its curvature does. Every other smooth
 * function is monotonic. */
static bound function_of(const operation_rule *rule, bound x) {
  const bound ends = between(rule->value(x.low), rule->value(x.high));
  if (rule->shape != SHAPE_WAVE)
    return ends;
  const double bulge = (x.high - x.low) * (x.high - x.low) / 8;
  return (bound){fmax(ends.low - bulge, -1), fmin(ends.high + bulge, 1)};
}

/* Entries outside the table have no value, so they cannot matter. */
static bound table_range(const bounding *b, const node *n, bound index) {
  const double *table = b->graph->tables + (int)n->value;
  const double first = fmax(index.low, 1), last = fmin(index.high, table[0]);
  if (!(first <= table[0] && last >= 1))
    return ANYTHING;
  bound range = {INFINITY, -INFINITY};
  for (int i = (int)first; i <= (int)last; i++) {
    const double entry =
        n->op == OP_SLOT ? b->parameters[(int)table[i]] : table[i];
    range = hull(range, between(entry, entry));
  }
  return range;
}

static bound node_bound(const bounding *b, const node *n) {
  const bound x = bound_of(b, n->a), y = bound_of(b, n->b);
  switch (n->op) {
  case OP_TIME:
    return b->window;
  case OP_ADD:
    return between(x.low + y.low, x.high + y.high);
  case OP_SUBTRACT:
    return between(x.low - y.high, x.high - y.low);
  case OP_NEGATE:
    return (bound){-x.high, -x.low};
  case OP_MULTIPLY:
    return product(x, y);
  case OP_DIVIDE:
    return quotient(x, y);
  case OP_POWER:
    return power(x, y);
  case OP_LESS:
    return (bound){x.high < y.low, x.low < y.high};
  case OP_EQUAL:
    return (bound){is_single(hull(x, y)), x.low <= y.high && y.low <= x.high};
  case OP_FLOOR:
  case OP_INTERVAL:
    return between(node_value(b->graph, n, x.low, 0, 0),
                   node_value(b->graph, n, x.high, 0, 0));
  case OP_LOOKUP:
  case OP_SLOT:
    return table_range(b, n, x);
  case OP_SELECT:
    if (!holds_zero(x))
      return y;
    return is_single(x) ? bound_of(b, n->c) : hull(y, bound_of(b, n->c));
  default:
    return is_smooth_function(n->op) ? function_of(&operations[n->op], x)
                                     : ANYTHING;
  }
}

void evaluate_bounds(const bounding *b, node_list list) {
  for (int i = 0; i < list.count; i++)
    b->bounds[list.ids[i]] = node_bound(b, &b->graph->nodes[list.ids[i]]);
}
