#include "lowering.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "../../model/powers.h"

enum { MAX_WHOLE_POWER = 1024, MANY_USES = 16 };

static bool varies(const lowering *l, int id) {
  return l->graph->nodes[id].depends & VARIES;
}

static bool is_sum(const node *n) {
  return (n->op == OP_ADD || n->op == OP_SUBTRACT) && n->depends & VARIES;
}

static int weight_of(lowering *l, operation op, int a, int b) {
  if (op != OP_NEGATE && b == l->one)
    return a;
  if (op == OP_MULTIPLY && a == l->one)
    return b;
  return graph_push(l->graph, op, a, b);
}

int add_weight(lowering *l, int weight, int series) {
  tape *t = l->tape;
  if (t->n_weights == l->weight_capacity) {
    const size_t used = (size_t)t->n_weights;
    l->weight_capacity = 2 * t->n_weights + l->graph->count + 16;
    const size_t capacity = (size_t)l->weight_capacity;
    t->weight_nodes = arena_grow(l->graph->memory, t->weight_nodes, used,
                                 capacity, sizeof(int));
    t->term_series = arena_grow(l->graph->memory, t->term_series, used,
                                capacity, sizeof(int));
  }
  t->weight_nodes[t->n_weights] = weight;
  t->term_series[t->n_weights] = series;
  return t->n_weights++;
}

static int emit(lowering *l, instruction step) {
  tape *t = l->tape;
  if (t->n_series > MAX_COEFFICIENTS / (t->order + 3)) {
    l->graph->too_large = true;
    step.out = 0;
  } else {
    step.out = t->n_series++;
  }
  if (t->n_instructions == l->program_capacity) {
    l->program_capacity = 2 * t->n_instructions;
    t->program =
        arena_grow(l->graph->memory, t->program, (size_t)t->n_instructions,
                   (size_t)l->program_capacity, sizeof(instruction));
  }
  t->program[t->n_instructions++] = step;
  return step.out;
}

/* Once their weights are taken out, many products turn out to be the same. A
 * collision only costs a repeat, so the table keeps one entry a bucket. */
static int emit_shared(lowering *l, tape_code code, int a, int b) {
  const uint64_t key = ((uint64_t)a << 32 | (uint64_t)b) + code;
  int *bucket =
      &l->shared[(key * UINT64_C(0x9e3779b97f4a7c15)) >> 36 & l->shared_mask];
  if (*bucket > 0) {
    const instruction *known = &l->tape->program[*bucket - 1];
    if (known->code == code && known->a == a && known->b == b)
      return known->out;
  }
  *bucket = l->tape->n_instructions + 1;
  return emit(l, (instruction){.code = code, .a = a, .b = b});
}

static int product(lowering *l, int a, int b) {
  return emit_shared(l, TAPE_PRODUCT, a < b ? a : b, a < b ? b : a);
}

static int constant_series(lowering *l, int weight) {
  return emit(l,
              (instruction){.code = TAPE_SUM, .a = add_weight(l, weight, 0)});
}

static int affine(lowering *l, int offset, int weight, int series) {
  const int first = add_weight(l, offset, 0);
  add_weight(l, weight, series);
  return emit(l, (instruction){.code = TAPE_SUM, .a = first, .b = 1});
}

int series_of(lowering *l, int id) {
  const scaled form = varies(l, id) ? l->forms[id] : (scaled){0, 0};
  if (l->plain[id] == 0)
    l->plain[id] =
        1 + (!varies(l, id)          ? constant_series(l, id)
             : form.weight == l->one ? form.series
                                     : affine(l, 0, form.weight, form.series));
  return l->plain[id] - 1;
}

/* Flattens nested sums without recursion: they can be thousands deep. */
instruction weighted_sum(lowering *l, int root, bool open_root) {
  instruction sum = {.code = TAPE_SUM, .a = add_weight(l, 0, 0)};
  int offset = 0, depth = 0;
  l->pending[depth++] = (summand){root, false};
  while (depth > 0) {
    const summand next = l->pending[--depth];
    const node n = l->graph->nodes[next.node];
    if (l->absorbed[next.node] || (open_root && next.node == root)) {
      l->pending[depth++] =
          (summand){n.b, next.negative != (n.op == OP_SUBTRACT)};
      l->pending[depth++] = (summand){n.a, next.negative};
    } else if (varies(l, next.node)) {
      const scaled form = l->forms[next.node];
      add_weight(l,
                 next.negative ? weight_of(l, OP_NEGATE, form.weight, 0)
                               : form.weight,
                 form.series);
      sum.b++;
    } else if (offset == 0 && !next.negative) {
      offset = next.node;
    } else {
      offset = graph_push(l->graph, next.negative ? OP_SUBTRACT : OP_ADD,
                          offset, next.node);
    }
  }
  l->tape->weight_nodes[sum.a] = offset;
  return sum;
}

/* Products, unlike the general recurrence, also hold where the base is 0. */
static int whole_power(lowering *l, int base, int exponent) {
  int result = -1;
  for (int left = abs(exponent); left > 0; left /= 2) {
    if (left % 2)
      result = result < 0 ? base : product(l, result, base);
    if (left > 1)
      base = product(l, base, base);
  }
  return exponent > 0
             ? result
             : emit_shared(l, TAPE_QUOTIENT, series_of(l, l->one), result);
}

static int lower_power(lowering *l, const node *n) {
  const int base = series_of(l, n->a);
  const node exponent = l->graph->nodes[n->b];
  const double size = fabs(exponent.value);
  if (exponent.op == OP_CONSTANT && size >= 1 && size <= MAX_WHOLE_POWER &&
      size == floor(size))
    return whole_power(l, base, (int)exponent.value);
  return emit(l, (instruction){.code = TAPE_POWER,
                               .a = base,
                               .c = add_weight(l, n->b, 0)});
}

/* Until link_slopes(), operand b is the function's own node. */
static int lower_function(lowering *l, int id, const node *n) {
  const power_parts power = power_parts_of(l->graph, n);
  const int base = power.is_power ? series_of(l, power.base) : 0;
  return emit(l, (instruction){.code = TAPE_FUNCTION,
                               .a = series_of(l, n->a),
                               .b = id,
                               .c = n->op,
                               .is_power = power.is_power,
                               .base = base});
}

/* Coefficient k of f(u) needs those of f'(u) only up to k - 1, so the series of
 * f' may be computed from that of f, further down the tape. */
static void link_slopes(lowering *l) {
  tape *t = l->tape;
  for (int i = 0; l->slopes && i < t->n_instructions; i++) {
    if (t->program[i].code != TAPE_FUNCTION)
      continue;
    const int series = series_of(l, l->slopes[t->program[i].b]);
    t->program[i].b = series;
  }
}

/* `other` is the operand beside it. */
static scaled operand_form(lowering *l, int id, int other) {
  if (!varies(l, id))
    return (scaled){id, -1};
  if (l->scales_series && l->uses[id] >= MANY_USES && !varies(l, other))
    return (scaled){l->one, series_of(l, id)};
  return l->forms[id];
}

static scaled lower_ratio_or_product(lowering *l, const node *n) {
  const operation op = (operation)n->op;
  const scaled a = operand_form(l, n->a, n->b);
  const scaled b = operand_form(l, n->b, n->a);
  scaled result = {weight_of(l, op, a.weight, b.weight), a.series};
  if (b.series < 0)
    return result;
  if (op == OP_MULTIPLY)
    result.series = a.series < 0 ? b.series : product(l, a.series, b.series);
  else
    result.series =
        emit_shared(l, TAPE_QUOTIENT,
                    a.series < 0 ? series_of(l, l->one) : a.series, b.series);
  return result;
}

static int lower_select(lowering *l, const node *n) {
  instruction choice = {.code = TAPE_SELECT};
  choice.a = series_of(l, n->b);
  choice.b = series_of(l, n->c);
  choice.c = add_weight(l, n->a, 0);
  return emit(l, choice);
}

static int past_series(const ode_system *system, int slot) {
  return system->n_states + read_in_slot(&system->delays, slot);
}

static scaled lower(lowering *l, int id) {
  const node n = l->graph->nodes[id];
  switch (n.op) {
  case OP_STATE:
    return (scaled){l->one, (int)n.value};
  case OP_PAST:
    return (scaled){l->one, past_series(l->tape->system, (int)n.value)};
  case OP_TIME:
    return (scaled){l->one, l->tape->time};
  case OP_ADD:
  case OP_SUBTRACT:
    return (scaled){l->one, emit(l, weighted_sum(l, id, true))};
  case OP_NEGATE:
    return (scaled){weight_of(l, OP_NEGATE, l->forms[n.a].weight, 0),
                    l->forms[n.a].series};
  case OP_MULTIPLY:
  case OP_DIVIDE:
    return lower_ratio_or_product(l, &n);
  case OP_SELECT:
    return (scaled){l->one, lower_select(l, &n)};
  case OP_POWER:
    return (scaled){l->one, lower_power(l, &n)};
  default:
    return (scaled){l->one, lower_function(l, id, &n)};
  }
}

static void mark_absorbed_sums(lowering *l, const bool *needed, int count) {
  const ode_system *system = l->tape->system;
  int *uses = l->uses = NEW(l->graph->memory, int, count);
  for (int i = 0; i < system->n_states; i++)
    uses[system->rates[i]] += uses[system->rates[i]] < 2;
  for (int i = 0; i < l->tape->schedule->n_watched; i++)
    uses[l->tape->schedule->watched[i]] = 2;
  for (int id = 1; l->slopes && id < count; id++)
    uses[l->slopes[id]] = 2;
  for (int id = count - 1; id > 0; id--) {
    if (!needed[id])
      continue;
    const node *n = &l->graph->nodes[id];
    const bool sum = is_sum(n);
    l->absorbed[id] = sum && uses[id] == 1;
    uses[n->a] += sum ? 1 : 2;
    uses[n->b] += sum ? 1 : 2;
    uses[n->c] = 2;
  }
}

static void reserve_space(lowering *l, int count) {
  arena *memory = l->graph->memory;
  l->one = graph_push(l->graph, OP_CONSTANT, 0, 0);
  l->forms = UNSET(memory, scaled, count + 1);
  l->plain = NEW(memory, int, count + 1);
  l->absorbed = NEW(memory, bool, count);
  l->pending = UNSET(memory, summand, count + 1);
  for (l->shared_mask = 63; l->shared_mask < (unsigned)count;)
    l->shared_mask = 2 * l->shared_mask + 1;
  l->shared = NEW(memory, int, l->shared_mask + 1);
  l->program_capacity = count / 8 + 16;
  l->tape->program = arena_grow(memory, NULL, 0, (size_t)l->program_capacity,
                                sizeof(instruction));
}

void lower_nodes(lowering *l, const bool *needed) {
  const int count = l->graph->count;
  reserve_space(l, count);
  mark_absorbed_sums(l, needed, count);
  for (int id = 1; id < count; id++)
    if (needed[id] && !l->absorbed[id] && varies(l, id))
      l->forms[id] = lower(l, id);
  link_slopes(l);
}
