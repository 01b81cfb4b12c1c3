#include "closed_form.h"

#include <float.h>
#include <math.h>

#include "homotopy_weights.h"

typedef struct {
  algebra *algebra;
  const graph *graph;
  const double *constants; /* by node */
  double start;
  bool frozen_time; /* time stands at 0, so that its terms drop out */
  form *values;     /* by node */
  bool *known;
} evaluation;

static bool is_polynomial(const graph *g, int id, const double *constants) {
  const node *n = &g->nodes[id];
  if (!(n->depends & (ON_TIME | ON_STATE)))
    return isfinite(constants[id]);
  const double b = constants[n->b];
  switch (n->op) {
  case OP_DIVIDE:
    return !g->nodes[n->b].depends && b != 0;
  case OP_POWER:
    return !g->nodes[n->b].depends && b >= 0 && b <= MAX_POWER && b == floor(b);
  case OP_SELECT:
    return !g->nodes[n->a].depends;
  default:
    return n->op <= OP_NEGATE;
  }
}

static form power_of(algebra *a, form base, int exponent) {
  form result = form_line(a, 1, 0);
  for (; exponent > 0; exponent /= 2) {
    if (exponent % 2)
      result = form_product(a, result, base);
    if (exponent > 1)
      base = form_product(a, base, base);
  }
  return result;
}

static form scaled(algebra *a, wide factor, form f) {
  return form_sum(a, (form){0}, factor, f);
}

static form node_form(const evaluation *e, int id, const form *states) {
  const node *n = &e->graph->nodes[id];
  const form x = e->values[n->a], y = e->values[n->b];
  algebra *a = e->algebra;
  if (!n->depends)
    return form_line(a, e->constants[id], 0);
  switch (n->op) {
  case OP_STATE:
    return states[(int)n->value];
  case OP_TIME:
    return e->frozen_time ? (form){0} : form_line(a, e->start, 1);
  case OP_ADD:
  case OP_SUBTRACT:
    return form_sum(a, x, wide_from(n->op == OP_ADD ? 1 : -1), y);
  case OP_NEGATE:
    return scaled(a, wide_from(-1), x);
  case OP_MULTIPLY:
    return form_product(a, x, y);
  case OP_DIVIDE:
    return scaled(a, wide_reciprocal(wide_from(e->constants[n->b])), x);
  case OP_POWER:
    return power_of(a, x, (int)e->constants[n->b]);
  default:
    return e->constants[n->a] != 0 ? y : e->values[n->c];
  }
}

static void find_forms(const evaluation *e, node_list nodes, const form *states,
                       bool keep_known) {
  for (int i = 0; i < nodes.count; i++) {
    const int id = nodes.ids[i];
    if (!keep_known || !e->known[id])
      e->values[id] = node_form(e, id, states);
    e->known[id] = true;
  }
}

/* A rate such as mu + gamma was rounded to a double. Its exact value cancels
 * the state's linear term completely, and so leaves no stray terms. */
static wide exact_decay(const evaluation *e, const ode_system *model, int state,
                        double decay, form *probe) {
  if (decay == 0)
    return wide_from(0);
  const int *rate = &model->rates[state];
  probe[state] = form_line(e->algebra, 0, 1);
  evaluation timeless = *e;
  timeless.frozen_time = true;
  find_forms(&timeless, nodes_for(e->graph, rate, 1, NODES_ALL), probe, false);
  probe[state] = (form){0};
  const form f = e->values[*rate];
  for (int i = 0; i < f.count; i++) {
    const wide loss = wide_negated(f.terms[i].coefficient);
    if (f.terms[i].power == 1 &&
        fabs(wide_to_double(loss) - decay) <= 8 * DBL_EPSILON * fabs(decay))
      return loss;
  }
  return wide_from(decay);
}

static bool fits_doubles(const form *forms, int n) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < forms[i].count; j++)
      if (!isfinite(wide_to_double(forms[i].terms[j].coefficient)))
        return false;
  return true;
}

static int iterate(const evaluation *e, const ode_system *model,
                   const fixed_method *method, const point *at, form *forms) {
  const int n = model->n_compartments;
  arena *memory = e->graph->memory;
  wide *decay = NEW(memory, wide, n);
  form *probe = NEW(memory, form, model->n_states);
  for (int i = 0; i < n; i++)
    decay[i] = exact_decay(e, model, i, method->decay[i], probe);
  const node_list nodes = nodes_for(e->graph, model->rates, n, NODES_ALL);
  for (int k = 1; k <= method->order; k++, forms += n) {
    if (method->kind == METHOD_POLYNOMIAL)
      algebra_truncate(e->algebra, k);
    find_forms(e, nodes, forms, false);
    for (int i = 0; i < n; i++) {
      const form source =
          form_sum(e->algebra, e->values[model->rates[i]], decay[i], forms[i]);
      forms[n + i] = form_integral(
          e->algebra, source, rate_number(e->algebra, decay[i]), at->state[i]);
    }
    if (algebra_is_full(e->algebra) || !fits_doubles(forms + n, n))
      return k;
  }
  return method->order + 1;
}

static int homotopy_terms(const evaluation *e, const ode_system *stack, int n,
                          form *forms) {
  int steps = 1;
  for (int first = n; first < stack->n_states; first += n, steps++) {
    const int *rates = stack->rates + first;
    find_forms(e, nodes_for(e->graph, rates, n, NODES_ALL), forms, true);
    for (int i = 0; i < n; i++)
      forms[first + i] = form_integral(e->algebra, e->values[rates[i]], 0, 0);
    if (algebra_is_full(e->algebra))
      break;
  }
  algebra *spare = algebra_new(e->graph->memory, 0);
  wide factor = wide_from(1);
  for (int k = 1; k < steps; k++) {
    form *block = forms + (ptrdiff_t)k * n;
    factor = wide_product(factor, wide_reciprocal(wide_from(k)));
    for (int i = 0; i < n; i++)
      block[i] = scaled(spare, factor, block[i]);
    if (algebra_is_full(spare) || !fits_doubles(block, n))
      return k;
  }
  return steps;
}

static int first_obstacle(const graph *g, node_list nodes,
                          const double *constants, int n_compartments) {
  for (int i = 0; i < nodes.count; i++) {
    const node *n = &g->nodes[nodes.ids[i]];
    if (!is_polynomial(g, nodes.ids[i], constants) ||
        (n->op == OP_STATE && n->value >= n_compartments))
      return nodes.ids[i];
  }
  return 0;
}

static double *constants_of(const ode_system *system, node_list nodes,
                            const point *at) {
  const graph *g = system->graph;
  double *constants = NEW(g->memory, double, g->count);
  for (int i = 0; i < nodes.count; i++)
    if (!g->nodes[nodes.ids[i]].depends)
      evaluate(g, (node_list){nodes.ids + i, 1}, at, constants);
  return constants;
}

closed_forms closed_forms_of(const ode_system *model,
                             const fixed_method *method, const point *at) {
  graph *g = model->graph;
  const int n = model->n_compartments;
  ode_system system = *model;
  system.n_states = n;
  closed_forms found = {0};
  node_list nodes = nodes_for(g, system.rates, n, NODES_ALL);
  found.obstacle =
      first_obstacle(g, nodes, constants_of(&system, nodes, at), n);
  if (found.obstacle)
    return found;
  if (method->kind == METHOD_HOMOTOPY)
    system = system_of_homotopy_terms(&system, method->order);
  if (g->too_large || (double)n * method->order > GRAPH_MAX_NODES)
    return found;
  nodes = nodes_for(g, system.rates, system.n_states, NODES_ALL);
  const double *constants = constants_of(&system, nodes, at);
  found.obstacle = first_obstacle(g, nodes, constants, system.n_states);
  if (found.obstacle)
    return found;
  double rate_scale = 0;
  for (int i = 0; i < n; i++)
    rate_scale = fmax(rate_scale, -method->decay[i]);
  const evaluation e = {.algebra = algebra_new(g->memory, rate_scale),
                        .graph = g,
                        .constants = constants,
                        .start = at->time,
                        .values = NEW(g->memory, form, g->count),
                        .known = NEW(g->memory, bool, g->count)};
  form *forms = NEW(g->memory, form, (size_t)n * (size_t)(method->order + 1));
  for (int i = 0; i < n; i++)
    forms[i] = form_line(e.algebra, at->state[i], 0);
  found.algebra = e.algebra;
  found.forms = forms;
  if (method->kind == METHOD_POLYNOMIAL)
    found.weights = homotopy_weights(g->memory, method->order, method->hbar);
  found.n_steps = method->kind == METHOD_HOMOTOPY
                      ? homotopy_terms(&e, &system, n, forms)
                      : iterate(&e, &system, method, at, forms);
  return found;
}

double form_value(form f, const wide *weights, double s) {
  wide total = wide_from(0);
  for (int i = 0; i < f.count; i++) {
    wide value = f.terms[i].coefficient, base = wide_from(s);
    if (weights)
      value = wide_product(value, weights[f.terms[i].power]);
    for (int power = f.terms[i].power; power > 0; power /= 2) {
      if (power % 2)
        value = wide_product(value, base);
      base = wide_product(base, base);
    }
    total = wide_sum(total, value);
  }
  return wide_to_double(total);
}
