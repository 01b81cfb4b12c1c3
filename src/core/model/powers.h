/* A graph holds a^b as exp(b * log(a)) where b varies. That form has no value
 * at 0^0, and no slope at a base of 0, so there it is read as the power. */
#ifndef EPI_POWERS_H
#define EPI_POWERS_H

#include "graph.h"

typedef struct {
  bool is_power;
  int base, exponent;
} power_parts;

/* For a power in either form. */
static inline power_parts power_parts_of(const graph *g, const node *n) {
  if (n->op == OP_POWER)
    return (power_parts){true, n->a, n->b};
  const node *product = &g->nodes[n->a];
  if (n->op != OP_EXP || product->op != OP_MULTIPLY)
    return (power_parts){0};
  if (g->nodes[product->b].op == OP_LOG)
    return (power_parts){true, g->nodes[product->b].a, product->a};
  if (g->nodes[product->a].op == OP_LOG)
    return (power_parts){true, g->nodes[product->a].a, product->b};
  return (power_parts){0};
}

#endif
