#include "network.h"

#include <stdlib.h>

#include "resting.h"

/* Past this many steps in all, the remaining flows share the whole program. */
static const double MAX_PROGRAM_STEPS = 5e6;

/* Products are taken apart only this far, since their parts may be shared. */
enum { MAX_SPLIT_DEPTH = 6 };

/* For each cell, what reads it: nodes, and then the flows, after `n_nodes`. */
typedef struct {
  int *starts, *readers;
} readership;

typedef struct {
  network *net;
  readership by_cell;
  int *found, n_found; /* nodes and flows, numbered as the readers are */
  int *seen, *seen_group, visit;
} search;

static void plant_tree(network *net, arena *memory) {
  int width = net->flows.n_flows;
  do {
    width = (width + FAN_OUT - 1) / FAN_OUT;
    net->level_starts[net->n_levels++] = net->n_groups;
    net->n_groups += width;
  } while (width > 1);
  net->level_starts[net->n_levels] = net->n_groups;
  net->parents = NEW(memory, int, net->n_groups);
  for (int level = 0; level < net->n_levels; level++) {
    const int first = net->level_starts[level],
              next = net->level_starts[level + 1];
    for (int group = first; group < next; group++)
      net->parents[group] = next * FAN_OUT + group - first;
  }
}

typedef struct {
  graph *graph;
  const bool *rests; /* by node of the model's own */
  int one;
} factoring;

/* So far in nodes, with `one` for a missing factor. */
static void add_factor(const factoring *f, rate_form *form, int id, int depth) {
  graph *g = f->graph;
  const node n = g->nodes[id];
  const bool may_split = depth < MAX_SPLIT_DEPTH;
  if (f->rests[id]) {
    form->weight = graph_apply(g, OP_MULTIPLY, form->weight, id);
  } else if (may_split && n.op == OP_MULTIPLY) {
    add_factor(f, form, n.a, depth + 1);
    add_factor(f, form, n.b, depth + 1);
  } else if (may_split && n.op == OP_DIVIDE && f->rests[n.b]) {
    add_factor(f, form, n.a, depth + 1);
    form->weight = graph_apply(g, OP_DIVIDE, form->weight, n.b);
  } else if (depth == 0 && n.op == OP_DIVIDE) {
    add_factor(f, form, n.a, depth + 1);
    form->b = graph_apply(g, OP_DIVIDE, form->b, n.b);
  } else if (form->a == f->one) {
    form->a = id;
  } else {
    form->b = graph_apply(g, OP_MULTIPLY, form->b, id);
  }
}

/* A rate that depends on time stays whole, since its bounds are needed too. */
static rate_form *factor_rates(const ode_system *system,
                               const flow_list *flows) {
  graph *g = system->graph;
  const int one = graph_leaf(g, OP_CONSTANT, 1);
  const factoring f = {g, resting_nodes(system, flows), one};
  rate_form *forms = NEW(g->memory, rate_form, flows->n_flows);
  for (int j = 0; j < flows->n_flows; j++) {
    forms[j] = (rate_form){.weight = one, .a = one, .b = one};
    const bool on_time = g->nodes[flows->rates[j]].depends & ON_TIME;
    add_factor(&f, &forms[j], flows->rates[j], on_time ? MAX_SPLIT_DEPTH : 0);
  }
  return forms;
}

static void mark_roots(const network *net, bool *is_root) {
  const flow_list *flows = &net->flows;
  for (const rate_form *f = net->forms; f < net->forms + flows->n_flows; f++)
    is_root[f->weight] = is_root[f->a] = is_root[f->b] = true;
  for (const tally *t = flows->tallies; t < flows->tallies + flows->n_tallies;
       t++)
    is_root[t->part] |= t->part != flows->rates[t->flow];
  for (int j = 0; j < flows->n_conditions; j++)
    is_root[flows->conditions[j]] = true;
}

/* Splits what the roots need. The parts of a conserved total change, but only
 * the total is read between events. A node may be needed in both ways. */
static void split_needs(const network *net, bool *in_run, bool *at_rest) {
  const graph *g = net->system->graph;
  const bool *rests = resting_nodes(net->system, &net->flows);
  for (int id = g->count - 1; id > 0; id--) {
    const node *n = &g->nodes[id];
    at_rest[id] |= in_run[id] && rests[id];
    in_run[id] &= !rests[id];
    if (in_run[id])
      in_run[n->a] = in_run[n->b] = in_run[n->c] = true;
    if (at_rest[id])
      at_rest[n->a] = at_rest[n->b] = at_rest[n->c] = true;
  }
}

static node_list empty_list(const graph *g) {
  return (node_list){NEW(g->memory, int, g->count), 0};
}

static void add_to(node_list *list, int id) { list->ids[list->count++] = id; }

/* Returns the nodes that change during a run, without the states themselves. */
static node_list sort_nodes(network *net) {
  const graph *g = net->system->graph;
  bool *is_read = NEW(g->memory, bool, g->count);
  mark_roots(net, is_read);
  bool *needed = arena_grow(g->memory, is_read, (size_t)g->count,
                            (size_t)g->count, sizeof(bool));
  bool *at_rest = NEW(g->memory, bool, g->count);
  split_needs(net, needed, at_rest);
  node_list moving = empty_list(g);
  net->steady = empty_list(g);
  net->time_only = empty_list(g);
  net->mixed = empty_list(g);
  net->frontier = empty_list(g);
  for (int id = 1; id < g->count; id++) {
    const node *n = &g->nodes[id];
    if (at_rest[id])
      add_to(&net->steady, id);
    if (!needed[id] || n->op == OP_STATE)
      continue;
    add_to(&moving, id);
    if (n->depends & ON_TIME)
      add_to(n->depends & ON_STATE ? &net->mixed : &net->time_only, id);
    if (n->depends & ON_STATE)
      is_read[n->a] = is_read[n->b] = is_read[n->c] = true;
  }
  for (int i = 0; i < net->time_only.count; i++)
    if (is_read[net->time_only.ids[i]])
      add_to(&net->frontier, net->time_only.ids[i]);
  return moving;
}

/* The first pass only counts, into `starts`; the second fills in from the back.
 */
static void note_reader(readership *r, int cell, int reader) {
  if (r->readers)
    r->readers[--r->starts[cell]] = reader;
  else
    r->starts[cell]++;
}

static readership find_readers(const network *net, node_list moving) {
  const graph *g = net->system->graph;
  readership r = {.starts = NEW(g->memory, int, net->n_cells + 1)};
  for (;;) {
    for (int i = 0; i < moving.count; i++) {
      const node *n = &g->nodes[moving.ids[i]];
      const int operands[] = {n->a, n->b, n->c};
      for (int k = 0; k < 3 && k < operations[n->op].arity; k++)
        note_reader(&r, cell_of(net, operands[k]), moving.ids[i]);
    }
    for (int j = 0; j < net->flows.n_flows; j++) {
      note_reader(&r, net->forms[j].a, net->n_nodes + j);
      note_reader(&r, net->forms[j].b, net->n_nodes + j);
      note_reader(&r, net->forms[j].from, net->n_nodes + j);
    }
    if (r.readers)
      return r;
    for (int cell = 0; cell < net->n_cells; cell++)
      r.starts[cell + 1] += r.starts[cell];
    r.readers = NEW(g->memory, int, r.starts[net->n_cells]);
  }
}

static void note_found(search *s, int reader) {
  if (s->seen[reader] != s->visit)
    s->found[s->n_found++] = reader;
  s->seen[reader] = s->visit;
}

static void note_readers(search *s, int cell) {
  for (int k = s->by_cell.starts[cell]; k < s->by_cell.starts[cell + 1]; k++)
    note_found(s, s->by_cell.readers[k]);
}

static int ascending(const void *a, const void *b) {
  return *(const int *)a - *(const int *)b;
}

/* Every group above the flows, in order. `room` must hold them. */
static int list_sums(search *s, const int *flows, int n_flows, int *room) {
  const network *net = s->net;
  int count = 0;
  for (int j = 0; j < n_flows; j++) {
    for (int group = flows[j] / FAN_OUT;
         group < net->n_groups && s->seen_group[group] != s->visit;
         group = net->parents[group] / FAN_OUT) {
      s->seen_group[group] = s->visit;
      room[count++] = group;
    }
  }
  qsort(room, (size_t)count, sizeof(int), ascending);
  return count;
}

static cell_step step_for(const network *net, int id) {
  const node *n = &net->system->graph->nodes[id];
  return (cell_step){n->op, id, cell_of(net, n->a), cell_of(net, n->b),
                     cell_of(net, n->c)};
}

/* The program for what has been found, and all that reads it. Starts a new
 * visit. */
static program finish_search(search *s) {
  const network *net = s->net;
  const graph *g = net->system->graph;
  int n_steps = 0;
  for (int i = 0; i < s->n_found; i++) {
    if (s->found[i] < net->n_nodes) {
      note_readers(s, s->found[i]);
      n_steps++;
    }
  }
  qsort(s->found, (size_t)s->n_found, sizeof(int), ascending);
  cell_step *steps = NEW(g->memory, cell_step, n_steps);
  for (int i = 0; i < n_steps; i++)
    steps[i] = step_for(net, s->found[i]);
  const int n_flows = s->n_found - n_steps;
  int *flows = NEW(g->memory, int, n_flows);
  for (int j = 0; j < n_flows; j++)
    flows[j] = s->found[n_steps + j] - net->n_nodes;
  const int n_sums = list_sums(s, flows, n_flows, s->found);
  const int *sums = arena_grow(g->memory, s->found, (size_t)n_sums,
                               (size_t)n_sums, sizeof(int));
  s->n_found = 0;
  s->visit++;
  return (program){steps, flows, sums, n_steps, n_flows, n_sums};
}

static bool is_small(const program *p) {
  bool is_arithmetic = true;
  for (int i = 0; i < p->n_steps; i++)
    is_arithmetic &= p->steps[i].op >= OP_ADD && p->steps[i].op <= OP_DIVIDE;
  return p->n_steps + p->n_flows <=
         (is_arithmetic ? SMALL_PROGRAM : SMALL_PROGRAM_WITH_CALLS);
}

static void write_programs(network *net, node_list moving, bool exact) {
  arena *memory = net->system->graph->memory;
  const flow_list *flows = &net->flows;
  const int readers = net->n_nodes + flows->n_flows;
  search s = {.net = net,
              .by_cell = find_readers(net, moving),
              .found = NEW(memory, int, readers + net->n_groups),
              .seen = NEW(memory, int, readers),
              .seen_group = NEW(memory, int, net->n_groups),
              .visit = 1};
  for (int i = 0; i < moving.count; i++)
    note_found(&s, moving.ids[i]);
  for (int j = 0; j < flows->n_flows; j++)
    note_found(&s, net->n_nodes + j);
  net->whole = finish_search(&s);
  for (int i = 0; i < net->time_only.count; i++)
    note_found(&s, net->time_only.ids[i]);
  net->after_time = finish_search(&s);
  if (!exact || is_small(&net->whole))
    return;
  net->after_jump = NEW(memory, program, flows->n_flows);
  double written = 0;
  for (int j = 0; j < flows->n_flows; j++) {
    net->after_jump[j] = net->whole;
    if (written > MAX_PROGRAM_STEPS)
      continue;
    if (flows->from[j] != OUTSIDE)
      note_readers(&s, net->n_nodes + flows->from[j]);
    if (flows->to[j] != OUTSIDE)
      note_readers(&s, net->n_nodes + flows->to[j]);
    net->after_jump[j] = finish_search(&s);
    written += net->after_jump[j].n_steps + net->after_jump[j].n_flows;
  }
}

/* Apart from the flows' programs, whose sizes decide how jumps are drawn. */
static void write_output_program(network *net) {
  const ode_system *system = net->system;
  const graph *g = system->graph;
  const int count = count_followed_outputs(system);
  const node_list nodes = nodes_for(g, system->outputs, count, NODES_ALL);
  cell_step *steps = NEW(g->memory, cell_step, nodes.count);
  net->outputs.steps = steps;
  for (int i = 0; i < nodes.count; i++) {
    const node *n = &g->nodes[nodes.ids[i]];
    if (n->op != OP_STATE && n->depends & (ON_TIME | ON_STATE))
      steps[net->outputs.n_steps++] = step_for(net, nodes.ids[i]);
  }
  net->output_cells = NEW(g->memory, int, count);
  for (int i = 0; i < count; i++)
    net->output_cells[i] = cell_of(net, system->outputs[i]);
}

static double shift_of(const rate_form *jump, int cell) {
  return (cell == jump->to) - (cell == jump->from);
}

static const factors *shifts_of_factors(const network *net) {
  const int n_flows = net->flows.n_flows;
  if (n_flows > TINY_MODEL || net->whole.n_steps > 0)
    return NULL;
  for (const rate_form *f = net->forms; f < net->forms + n_flows; f++)
    if (f->from != net->n_cells - 1 && f->from != f->a && f->from != f->b)
      return NULL;
  factors *shifts = NEW(net->system->graph->memory, factors, n_flows);
  for (int flow = 0; flow < n_flows; flow++) {
    for (int j = 0; j < n_flows; j++) {
      shifts[flow].a[j] = shift_of(&net->forms[flow], net->forms[j].a);
      shifts[flow].b[j] = shift_of(&net->forms[flow], net->forms[j].b);
    }
  }
  return shifts;
}

static int end_cell(const network *net, int state) {
  return state == OUTSIDE ? net->n_cells - 1 : net->n_nodes + state;
}

network *network_new(const ode_system *system, const flow_list *flows,
                     bool exact) {
  arena *memory = system->graph->memory;
  rate_form *forms = factor_rates(system, flows);
  if (system->graph->too_large)
    return NULL;
  network *net = NEW(memory, network, 1);
  *net = (network){.system = system,
                   .flows = *flows,
                   .n_nodes = system->graph->count,
                   .n_cells = system->graph->count + system->n_states + 1,
                   .forms = forms,
                   .first_tally = NEW(memory, int, flows->n_flows + 1)};
  const node_list moving = sort_nodes(net);
  for (int k = 0; k < flows->n_tallies; k++)
    net->first_tally[flows->tallies[k].flow + 1]++;
  for (int j = 0; j < flows->n_flows; j++) {
    forms[j] = (rate_form){
        forms[j].weight, cell_of(net, forms[j].a), cell_of(net, forms[j].b),
        end_cell(net, flows->from[j]), end_cell(net, flows->to[j])};
    net->first_tally[j + 1] += net->first_tally[j];
  }
  plant_tree(net, memory);
  write_programs(net, moving, exact);
  write_output_program(net);
  net->shifts = shifts_of_factors(net);
  return net;
}
