#include "stage_program.h"

#include <math.h>

enum { UNWEIGHTED = -1, NO_PLACE = -1 };

/* The sign, times a node that does not move, times a slot. */
typedef struct {
  int sign, weight, slot;
} chain_term;

/* The node, with slots for its operands; or a sum of `n_terms`, from the term
 * after the last instruction's. */
typedef struct {
  node work;
  int out, n_terms;
} stage_instruction;

struct stage_program {
  const graph *graph;
  stage_instruction *instructions;
  int n_instructions;
  int firsts[PART_COUNT];        /* instructions, which are stored last first */
  node_list results[PART_COUNT]; /* rates, and entries of the Jacobian */
  chain_term *terms;
  int n_terms;
  int *slots; /* by node */
  int n_slots;
  node_list held;          /* nodes with a slot, that do not move */
  node_list steady_slopes; /* what the Jacobian needs, and does not move */
};

typedef struct {
  stage_program *program;
  const node *nodes;
  /* By node. */
  bool *moves, *is_absorbed;
  int *uses;
} compiler;

static int slot_of(const compiler *c, int id) {
  stage_program *p = c->program;
  if (p->slots[id] == NO_PLACE) {
    p->slots[id] = p->n_slots++;
    if (!c->moves[id])
      p->held.ids[p->held.count++] = id;
  }
  return p->slots[id];
}

static bool is_sum(const compiler *c, int id) {
  return c->nodes[id].op == OP_ADD || c->nodes[id].op == OP_SUBTRACT;
}

static bool is_multiple(const compiler *c, int id) {
  const node *n = &c->nodes[id];
  return n->op == OP_MULTIPLY && c->moves[n->a] != c->moves[n->b];
}

static bool has_one_use(const compiler *c, int id) {
  return c->moves[id] && c->uses[id] == 1;
}

static bool continues_chain(const compiler *c, int id) {
  return has_one_use(c, id) && is_sum(c, id);
}

static void add_multiple(const compiler *c, int id, int sign) {
  const node *n = &c->nodes[id];
  const bool a_moves = c->moves[n->a];
  c->program->terms[c->program->n_terms++] = (chain_term){
      sign, a_moves ? n->b : n->a, slot_of(c, a_moves ? n->a : n->b)};
}

static void add_term(const compiler *c, int id, int sign) {
  c->is_absorbed[id] = has_one_use(c, id) && is_multiple(c, id);
  if (c->is_absorbed[id])
    add_multiple(c, id, sign);
  else
    c->program->terms[c->program->n_terms++] =
        (chain_term){sign, UNWEIGHTED, slot_of(c, id)};
}

/* From the last term to the first. */
static void add_chain(const compiler *c, int id) {
  for (;;) {
    const node *n = &c->nodes[id];
    const bool swaps = n->op == OP_ADD && continues_chain(c, n->b);
    add_term(c, swaps ? n->a : n->b, n->op == OP_ADD ? 1 : -1);
    id = swaps ? n->b : n->a;
    if (!continues_chain(c, id))
      break;
    c->is_absorbed[id] = true;
  }
  add_term(c, id, 1);
}

static void add_instruction(const compiler *c, int id) {
  stage_program *p = c->program;
  node work = c->nodes[id];
  const int before = p->n_terms;
  if (is_sum(c, id)) {
    add_chain(c, id);
  } else if (is_multiple(c, id)) {
    add_multiple(c, id, 1);
  } else if (work.op == OP_NEGATE) {
    add_term(c, work.a, -1);
  } else {
    work.a = slot_of(c, work.a);
    work.b = slot_of(c, work.b);
    work.c = slot_of(c, work.c);
  }
  p->instructions[p->n_instructions++] =
      (stage_instruction){work, slot_of(c, id), p->n_terms - before};
}

/* Backwards, so that a chain has absorbed its parts before they are met. The
 * instructions and their terms are then carried out from the last. */
static void add_instructions(const compiler *c, node_list list,
                             const bool *skipped) {
  for (int i = list.count - 1; i >= 0; i--) {
    const int id = list.ids[i];
    if (c->moves[id] && !c->is_absorbed[id] && !(skipped && skipped[id]))
      add_instruction(c, id);
  }
}

static void note_moving(const compiler *c, int id) {
  c->moves[id] = true;
  c->uses[c->nodes[id].a]++;
  c->uses[c->nodes[id].b]++;
  c->uses[c->nodes[id].c]++;
}

static void note_result(const compiler *c, program_part part, int id) {
  node_list *results = &c->program->results[part];
  results->ids[results->count++] = id;
  c->uses[id] += 2;
  slot_of(c, id);
}

static void add_parts(const compiler *c, const schedule *work,
                      node_list slope_nodes) {
  stage_program *p = c->program;
  const node_list local = p->results[PART_LOCAL_SLOPES];
  bool *elsewhere = graph_needed(p->graph, local.ids, local.count);
  add_instructions(c, slope_nodes, elsewhere);
  p->firsts[PART_LOCAL_SLOPES] = p->n_instructions;
  for (int id = 0; id < p->graph->count; id++)
    elsewhere[id] = !elsewhere[id];
  add_instructions(c, slope_nodes, elsewhere);
  p->firsts[PART_RATES] = p->n_instructions;
  add_instructions(c, work->varying, NULL);
}

const stage_program *stage_program_new(const schedule *work,
                                       const sparse_jacobian *jacobian,
                                       node_list slope_nodes,
                                       const bool *is_link) {
  const ode_system *system = work->system;
  const graph *g = system->graph;
  const int most = work->varying.count + slope_nodes.count;
  stage_program *p = NEW(g->memory, stage_program, 1);
  *p = (stage_program){
      .graph = g,
      .instructions = NEW(g->memory, stage_instruction, most),
      .terms = NEW(g->memory, chain_term, 2 * most),
      .slots = NEW(g->memory, int, g->count),
      .held = {NEW(g->memory, int, g->count), 0},
      .steady_slopes = {NEW(g->memory, int, slope_nodes.count), 0}};
  for (int id = 0; id < g->count; id++)
    p->slots[id] = NO_PLACE;
  const compiler c = {p, g->nodes, NEW(g->memory, bool, g->count),
                      NEW(g->memory, bool, g->count),
                      NEW(g->memory, int, g->count)};
  for (int i = 0; i < work->varying.count; i++)
    note_moving(&c, work->varying.ids[i]);
  for (int i = 0; i < slope_nodes.count; i++) {
    const int id = slope_nodes.ids[i];
    const node *n = &g->nodes[id];
    if (graph_varies(g, id) || c.moves[n->a] || c.moves[n->b] || c.moves[n->c])
      note_moving(&c, id);
    else
      p->steady_slopes.ids[p->steady_slopes.count++] = id;
  }
  for (int part = 0; part < PART_COUNT; part++)
    p->results[part].ids =
        NEW(g->memory, int, system->n_states + jacobian->count);
  for (int i = 0; i < system->n_states; i++)
    note_result(&c, PART_RATES, system->rates[i]);
  for (int e = 0; e < jacobian->count; e++)
    note_result(&c, is_link && is_link[e] ? PART_LINKS : PART_LOCAL_SLOPES,
                jacobian->nodes[e]);
  add_parts(&c, work, slope_nodes);
  return p;
}

stage_values stage_values_new(arena *memory, const stage_program *program) {
  return (stage_values){program, NEW(memory, point_values, program->n_slots),
                        NEW(memory, double, program->n_terms)};
}

void stage_values_load(const stage_values *v, const point *at, double *values) {
  const stage_program *p = v->program;
  evaluate(p->graph, p->steady_slopes, at, values);
  for (int i = 0; i < p->held.count; i++) {
    const double value = values[p->held.ids[i]];
    point_values *slot = &v->slots[p->slots[p->held.ids[i]]];
    FOR_EACH_STAGE() slot->at[j] = value;
  }
  for (int i = 0; i < p->n_terms; i++) {
    const chain_term *t = &p->terms[i];
    v->weights[i] = t->sign * (t->weight == UNWEIGHTED ? 1 : values[t->weight]);
  }
}

static void add_up(const stage_values *v, int first, int count,
                   point_values *out) {
  const chain_term *terms = v->program->terms;
  point_values sum = {0};
  for (int i = first + count - 1; i >= first; i--) {
    const point_values *x = &v->slots[terms[i].slot];
    FOR_EACH_STAGE() sum.at[j] += v->weights[i] * x->at[j];
  }
  *out = sum;
}

static void apply(const stage_values *v, const node *n,
                  point_values *restrict out) {
  const point_values *a = &v->slots[n->a], *b = &v->slots[n->b];
  if (n->op == OP_MULTIPLY) {
    FOR_EACH_STAGE() out->at[j] = a->at[j] * b->at[j];
    return;
  }
  for (int j = 0; j < POINTS; j++)
    out->at[j] = node_value(v->program->graph, n, a->at[j], b->at[j],
                            v->slots[n->c].at[j]);
}

static bool are_finite(const stage_values *v, node_list results) {
  point_values sum = {0};
  for (int i = 0; i < results.count; i++) {
    const point_values *x = stage_values_of(v, results.ids[i]);
    FOR_EACH_STAGE() sum.at[j] += x->at[j];
  }
  double total = 0;
  FOR_EACH_STAGE() total += sum.at[j];
  return isfinite(total);
}

bool stage_values_find(const stage_values *v, const point_values *times,
                       const point_values *states, program_part last) {
  const stage_program *p = v->program;
  int first_term = p->n_terms;
  for (int i = p->n_instructions - 1; i >= p->firsts[last]; i--) {
    const stage_instruction *in = &p->instructions[i];
    point_values *out = &v->slots[in->out];
    first_term -= in->n_terms;
    if (in->n_terms > 0)
      add_up(v, first_term, in->n_terms, out);
    else if (in->work.op == OP_STATE)
      *out = states[(int)in->work.value];
    else if (in->work.op == OP_TIME)
      *out = *times;
    else
      apply(v, &in->work, out);
  }
  for (int part = 0; part <= (int)last; part++)
    if (!are_finite(v, p->results[part]))
      return false;
  return true;
}

point_values *stage_values_of(const stage_values *v, int id) {
  return &v->slots[v->program->slots[id]];
}
