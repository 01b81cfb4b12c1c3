#include "tape.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "../../model/derivative.h"

enum { MAX_WHOLE_POWER = 1024, MAX_COEFFICIENTS = 1 << 28 };

/* A varying node is a weight node times a series. */
typedef struct {
  int weight, series;
} scaled;

typedef struct {
  int node;
  bool negative;
} summand;

typedef struct {
  tape *tape;
  graph *graph;
  int one;
  scaled *forms;
  const int *slopes; /* by function node; NULL if there are no functions */
  int *plain;        /* each node's series with its weight applied, plus 1 */
  bool *absorbed;    /* a sum whose only user is a larger sum or a rate */
  summand *pending;
  int *shared; /* hash table of instructions, by index plus 1 */
  unsigned shared_mask;
  int program_capacity, weight_capacity;
} lowering;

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

static int add_weight(lowering *l, int weight, int series) {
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

static int series_of(lowering *l, int id) {
  const scaled form = l->forms[id];
  if (l->plain[id] == 0)
    l->plain[id] =
        1 + (!varies(l, id)          ? constant_series(l, id)
             : form.weight == l->one ? form.series
                                     : affine(l, 0, form.weight, form.series));
  return l->plain[id] - 1;
}

/* Flattens nested sums without recursion: they can be thousands deep. */
static instruction weighted_sum(lowering *l, int root, bool open_root) {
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
  return emit(l, (instruction){.code = TAPE_FUNCTION,
                               .a = series_of(l, n->a),
                               .b = id,
                               .c = n->op});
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

static scaled lower_ratio_or_product(lowering *l, const node *n) {
  const operation op = (operation)n->op;
  const scaled a = varies(l, n->a) ? l->forms[n->a] : (scaled){n->a, -1};
  const scaled b = varies(l, n->b) ? l->forms[n->b] : (scaled){n->b, -1};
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
  int *uses = NEW(l->graph->memory, int, count);
  for (int i = 0; i < system->n_states; i++)
    uses[system->rates[i]] += uses[system->rates[i]] < 2;
  uses[system->probe] = 2;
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

static bool shares_series(const tape *t, const instruction *x,
                          const instruction *y) {
  return y->code == TAPE_SUM && y->b == x->b &&
         !memcmp(t->term_series + x->a + 1, t->term_series + y->a + 1,
                 (size_t)x->b * sizeof(int));
}

/* Whether `next` can be computed alongside `first` and those between them. */
static bool joins_block(const tape *t, const instruction *first,
                        const instruction *next) {
  if (first->code == TAPE_SUM)
    return first->b >= 4 && shares_series(t, first, next);
  return first->code == TAPE_PRODUCT && next->code == TAPE_PRODUCT &&
         next->a - first->a == next - first &&
         next->b - first->b == next - first && next->b < first->out;
}

/* A second copy of the weights, by term and then row, suits vector registers.
 */
static int interleave_weights(lowering *l, const instruction *rows,
                              int n_terms) {
  const int first = l->tape->n_weights;
  for (int j = 1; j <= n_terms; j++)
    for (int row = 0; row < BLOCK; row++)
      add_weight(l, l->tape->weight_nodes[rows[row].a + j], 0);
  return first;
}

/* Groups repeat their instructions. In a block, they share one loop. */
static void mark_blocks(lowering *l) {
  tape *t = l->tape;
  for (int i = 0; i + BLOCK <= t->n_instructions; i++) {
    instruction *first = &t->program[i];
    int size = 1;
    while (size < BLOCK && joins_block(t, first, first + size))
      size++;
    if (size == BLOCK) {
      if (first->code == TAPE_SUM)
        first->c = interleave_weights(l, first, first->b);
      first->code = first->code == TAPE_SUM ? TAPE_SUMS : TAPE_PRODUCTS;
      i += BLOCK - 1;
    }
  }
}

/* Forcing, as in cos(2 * pi * t / 365), then needs no convolution. */
static void mark_straight_arguments(tape *t) {
  bool *straight = NEW(t->system->graph->memory, bool, t->n_series);
  straight[t->time] = true;
  for (instruction *in = t->program; in < t->program + t->n_instructions;
       in++) {
    in->is_straight = in->code == TAPE_FUNCTION && straight[in->a];
    straight[in->out] = in->code == TAPE_SUM;
    for (int j = 1; in->code == TAPE_SUM && j <= in->b; j++)
      straight[in->out] &= straight[t->term_series[in->a + j]];
  }
}

static bool is_pair(const instruction *rate) {
  return rate->b == 1 || rate->b == 2;
}

static rate_pair pair_of(const tape *t, const instruction *rate) {
  const int *series = t->term_series + rate->a + 1;
  return (rate_pair){rate->out, series[0], series[1], rate->a + 1};
}

static bool starts_pair_block(const tape *t, int first) {
  if (first + BLOCK > t->system->n_states)
    return false;
  for (int row = 0; row < BLOCK; row++) {
    if (!is_pair(&t->rates[first + row]))
      return false;
    const rate_pair lead = pair_of(t, &t->rates[first]),
                    next = pair_of(t, &t->rates[first + row]);
    if (next.a != lead.a + row || next.b != lead.b + row)
      return false;
  }
  return true;
}

static void lower_rates(lowering *l) {
  tape *t = l->tape;
  arena *memory = l->graph->memory;
  const int n = t->system->n_states;
  for (int i = 0; i < n; i++) {
    t->rates[i] = weighted_sum(l, t->system->rates[i], false);
    t->rates[i].out = i;
    if (t->rates[i].b == 1)
      add_weight(l, 0, t->term_series[t->rates[i].a + 1]);
  }
  t->pairs = NEW(memory, rate_pair, n);
  t->longer = NEW(memory, instruction, n);
  bool *in_block = NEW(memory, bool, n);
  for (int i = 0; i < n; i++) {
    if (in_block[i] || !starts_pair_block(t, i))
      continue;
    t->pairs[t->n_pairs] = pair_of(t, &t->rates[i]);
    t->pairs[t->n_pairs++].weight = interleave_weights(l, t->rates + i, 2);
    memset(in_block + i, true, BLOCK);
  }
  t->n_pair_blocks = t->n_pairs;
  for (int i = 0; i < n; i++) {
    if (!is_pair(&t->rates[i]))
      t->longer[t->n_longer++] = t->rates[i];
    else if (!in_block[i])
      t->pairs[t->n_pairs++] = pair_of(t, &t->rates[i]);
  }
}

/* Divisors count only beside time, a power or a function. That spares the usual
 * beta * S * I / N, whose series shows its own poles. */
static void list_shapers(lowering *l) {
  tape *t = l->tape;
  const node_list varying = t->schedule->varying;
  bool is_rational = true;
  for (int i = 0; i < varying.count; i++) {
    const int op = l->graph->nodes[varying.ids[i]].op;
    is_rational &= op != OP_TIME && (op < OP_POWER || op == OP_SELECT);
  }
  if (is_rational)
    return;
  t->shapers = NEW(l->graph->memory, shaper, varying.count);
  for (int i = 0; i < varying.count; i++) {
    const node n = l->graph->nodes[varying.ids[i]];
    if (n.op == OP_DIVIDE && varies(l, n.b))
      t->shapers[t->n_shapers++] = (shaper){OP_DIVIDE, l->forms[n.b].series, 0};
    else if (n.op == OP_POWER || operations[n.op].shape != SHAPE_NONE)
      t->shapers[t->n_shapers++] =
          (shaper){(operation)n.op, series_of(l, n.a), n.b};
  }
}

static bool has_functions(const schedule *plan) {
  const node *nodes = plan->system->graph->nodes;
  for (int i = 0; i < plan->varying.count; i++)
    if (is_smooth_function(nodes[plan->varying.ids[i]].op))
      return true;
  return false;
}

/* Adds the slope of each needed function, and of each function in those.
 * Returns the nodes that are then needed. */
static const bool *add_slopes(lowering *l, const bool *needed) {
  graph *g = l->graph;
  for (bool settled = false; !settled;) {
    const int count = g->count;
    int *slopes = NEW(g->memory, int, count);
    for (int id = 1; id < count; id++)
      if (needed[id] && varies(l, id))
        slopes[id] = graph_slope(g, id);
    bool *wider = graph_needed(g, slopes, count);
    settled = g->count == count;
    for (int id = 1; id < count; id++) {
      settled &= needed[id] || !wider[id];
      wider[id] |= needed[id];
    }
    needed = wider;
    l->slopes = slopes;
  }
  return needed;
}

/* The steady nodes that the schedule does not know of. */
static void list_weight_work(tape *t, const bool *needed, int count) {
  const schedule *plan = t->schedule;
  const graph *g = t->system->graph;
  node_list *work = &t->weight_work;
  work->ids = NEW(g->memory, int, g->count);
  for (int id = needed == plan->needed ? count : 1; id < g->count; id++) {
    const bool is_scheduled = id < plan->n_nodes && plan->needed[id];
    if (!is_scheduled && (id >= count || needed[id]) && !graph_varies(g, id))
      work->ids[work->count++] = id;
  }
}

static void reserve_space(lowering *l, int count) {
  arena *memory = l->graph->memory;
  l->one = graph_push(l->graph, OP_CONSTANT, 0, 0);
  l->forms = NEW(memory, scaled, count + 1);
  l->plain = NEW(memory, int, count + 1);
  l->absorbed = NEW(memory, bool, count);
  l->pending = NEW(memory, summand, count + 1);
  for (l->shared_mask = 63; l->shared_mask < (unsigned)count;)
    l->shared_mask = 2 * l->shared_mask + 1;
  l->shared = NEW(memory, int, l->shared_mask + 1);
  l->program_capacity = count / 8 + 16;
  l->tape->program = arena_grow(memory, NULL, 0, (size_t)l->program_capacity,
                                sizeof(instruction));
}

tape *tape_build(const ode_system *given, int order) {
  graph *g = given->graph;
  arena *memory = g->memory;
  if (g->too_large)
    return NULL;
  const schedule *plan = schedule_new(given);
  const ode_system *system = plan->system;
  const int n_inputs = system->n_states + system->delays.n_reads;
  if (g->too_large || (n_inputs + 1.0) * (order + 3) > MAX_COEFFICIENTS)
    return NULL;
  tape *t = NEW(memory, tape, 1);
  *t = (tape){.schedule = plan,
              .system = system,
              .order = order,
              .time = n_inputs,
              .n_series = n_inputs + 1,
              .rates = NEW(memory, instruction, system->n_states),
              .watched = NEW(memory, int, plan->n_watched)};
  lowering l = {.tape = t, .graph = g};
  const bool *needed =
      has_functions(plan) ? add_slopes(&l, plan->needed) : plan->needed;
  const int count = g->count;
  reserve_space(&l, count);
  mark_absorbed_sums(&l, needed, count);
  for (int id = 1; id < count; id++)
    if (needed[id] && !l.absorbed[id] && varies(&l, id))
      l.forms[id] = lower(&l, id);
  link_slopes(&l);
  for (int i = 0; i < plan->n_watched; i++)
    t->watched[i] = series_of(&l, plan->watched[i]);
  list_shapers(&l);
  lower_rates(&l);
  if (l.slopes)
    mark_straight_arguments(t);
  mark_blocks(&l);
  /* Whole blocks, and an odd number of them, which spreads rows over the cache.
   */
  t->n_series = ((t->n_series + BLOCK - 1) / BLOCK | 1) * BLOCK;
  list_weight_work(t, needed, count);
  return g->too_large ? NULL : t;
}
