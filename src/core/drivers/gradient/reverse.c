#include "reverse.h"

#include <math.h>

static void reverse_operation(const node *n, double value, double adjoint,
                              const double *values, double *adjoints) {
  const double a = values[n->a], b = values[n->b];
  switch (n->op) {
  case OP_ADD:
  case OP_SUBTRACT:
    adjoints[n->a] += adjoint;
    adjoints[n->b] += n->op == OP_ADD ? adjoint : -adjoint;
    break;
  case OP_NEGATE:
    adjoints[n->a] -= adjoint;
    break;
  case OP_MULTIPLY:
    adjoints[n->a] += adjoint * b;
    adjoints[n->b] += adjoint * a;
    break;
  case OP_DIVIDE:
    adjoints[n->a] += adjoint / b;
    adjoints[n->b] -= adjoint * value / b;
    break;
  case OP_POWER:
    adjoints[n->a] += adjoint * b * (b == 2 ? a : pow(a, b - 1));
    if (a > 0)
      adjoints[n->b] += adjoint * value * log(a);
    break;
  case OP_SELECT:
    adjoints[a != 0 ? n->b : n->c] += adjoint;
    break;
  default:
    if (is_smooth_function(n->op))
      adjoints[n->a] +=
          adjoint * formula_value(operations[n->op].slope, a, value);
  }
}

static void add_to_slot(double slot, double adjoint,
                        const leaf_adjoints *leaves) {
  if (!isnan(slot))
    leaves->parameters[(int)slot] += adjoint;
}

void reverse_nodes(const graph *g, node_list list, const double *values,
                   double *adjoints, leaf_adjoints *leaves) {
  for (int i = list.count - 1; i >= 0; i--) {
    const int id = list.ids[i];
    const double adjoint = adjoints[id];
    /* This also keeps out the NaN of a branch that was not taken. */
    if (adjoint == 0)
      continue;
    adjoints[id] = 0;
    const node *n = &g->nodes[id];
    if (n->op == OP_PARAMETER)
      leaves->parameters[(int)n->value] += adjoint;
    else if (n->op == OP_SLOT)
      add_to_slot(node_value(g, n, values[n->a], 0, 0), adjoint, leaves);
    else if (n->op == OP_STATE)
      leaves->state[(int)n->value] += adjoint;
    else if (n->op == OP_TIME)
      leaves->time += adjoint;
    else
      reverse_operation(n, values[id], adjoint, values, adjoints);
  }
}
