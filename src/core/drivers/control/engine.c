#include "engine.h"

#include <math.h>

static smooth_map map_of(const engine *e, const int *roots, int count,
                         node_filter filter) {
  return smooth_map_new(e->problem->system->graph, roots, count, e->size,
                        filter);
}

static smooth_map event_map(const engine *e, const rule *fired) {
  graph *g = e->problem->system->graph;
  const event_rules *rules = &e->problem->system->rules;
  int *roots = NEW(e->memory, int, e->n);
  for (int i = 0; i < e->n; i++)
    roots[i] = graph_leaf(g, OP_STATE, i);
  for (int i = fired->first; i < fired->first + fired->count; i++) {
    int *root = &roots[rules->changes[i].index];
    const int keep = graph_leaf(g, OP_CONSTANT, rules->keeps[i]);
    const int amount = graph_leaf(g, OP_CONSTANT, rules->amounts[i]);
    const int kept = graph_apply(g, OP_MULTIPLY, keep, *root);
    *root = graph_apply(g, OP_ADD, graph_apply(g, OP_ADD, kept, amount),
                        rules->values[i]);
  }
  return map_of(e, roots, e->n, NODES_ALL);
}

static void list_steady_nodes(engine *e) {
  const graph *g = e->problem->system->graph;
  const smooth_map *maps[] = {&e->motion, &e->caps, &e->ends};
  bool *needed = NEW(e->memory, bool, g->count);
  for (int i = 0; i < 3; i++) {
    mark_nodes(needed, maps[i]->roots, maps[i]->n_roots);
    mark_nodes(needed, maps[i]->slopes.nodes, maps[i]->slopes.count);
    mark_nodes(needed, maps[i]->bends.nodes, maps[i]->bends.count);
  }
  graph_add_operands(g, needed);
  e->steady.ids = NEW(e->memory, int, g->count);
  for (int id = 1; id < g->count; id++)
    if (needed[id] && !(g->nodes[id].depends & ON_STATE))
      e->steady.ids[e->steady.count++] = id;
}

static void build_maps(engine *e) {
  const control_problem *p = e->problem;
  const int *outputs = p->system->outputs;
  int *motion = NEW(e->memory, int, e->n + 1);
  for (int i = 0; i <= e->n; i++)
    motion[i] = i < e->n ? p->system->rates[i] : outputs[RUNNING_COST];
  int *ends = NEW(e->memory, int, p->n_ends + 1);
  ends[0] = outputs[FINAL_COST];
  for (int i = 0; i < p->n_ends; i++)
    ends[i + 1] = outputs[FIRST_CONSTRAINT + p->n_caps + i];
  e->motion = map_of(e, motion, e->n + 1, NODES_VARYING);
  e->caps = map_of(e, outputs + FIRST_CONSTRAINT, p->n_caps, NODES_VARYING);
  e->ends = map_of(e, ends, p->n_ends + 1, NODES_ALL);
  const event_rules *rules = &p->system->rules;
  e->events = NEW(e->memory, smooth_map, rules->n_rules);
  for (int i = 0; i < rules->n_rules; i++)
    e->events[i] = event_map(e, &rules->rules[i]);
}

static int larger(int a, int b) { return a > b ? a : b; }

static double *numbers(const engine *e, int rows, int columns) {
  return NEW(e->memory, double, (size_t)rows *(size_t)columns);
}

static site site_new(const engine *e, int n_roots, int n_slopes) {
  return (site){.point = numbers(e, 1, e->size + n_roots),
                .slopes = numbers(e, 1, n_slopes),
                .tangents = numbers(e, e->size, e->width)};
}

static void make_room(engine *e) {
  const control_problem *p = e->problem;
  const int roots = larger(e->n, larger(p->n_caps, p->n_ends)) + 1;
  int slopes = larger(e->motion.slopes.count,
                      larger(e->caps.slopes.count, e->ends.slopes.count));
  for (int i = 0; i < p->system->rules.n_rules; i++)
    slopes = larger(slopes, e->events[i].slopes.count);
  for (int i = 0; i < MOST_STAGES; i++) {
    for (int part = 0; part < FINE_PARTS; part++)
      e->stages[part][i] = site_new(e, roots, slopes);
    e->rates[i] = numbers(e, 1, e->n);
    e->rate_tangents[i] = numbers(e, e->n, e->width);
    e->pulled[i] = numbers(e, 1, e->size);
  }
  for (int i = 0; i <= FINE_PARTS; i++) {
    e->checks[i] = site_new(e, roots, slopes);
    e->adjoints[i] = numbers(e, 1, e->n);
  }
  e->event = site_new(e, roots, slopes);
  e->values = numbers(e, 1, p->system->graph->count);
  e->state = numbers(e, 1, e->n);
  e->tangents = numbers(e, e->n, e->width);
  e->cap_values = numbers(e, FINE_PARTS + 1, p->n_caps);
  e->weights = numbers(e, 1, roots);
  e->row = numbers(e, 1, e->width);
  e->column = numbers(e, 1, e->n);
  e->base = numbers(e, 1, e->n);
  e->matrix = numbers(e, e->n, e->n);
  e->block = numbers(e, roots, e->width);
  e->pivots = NEW(e->memory, int, e->n);
}

static void note_scales(engine *e) {
  const control_problem *p = e->problem;
  e->sizes = numbers(e, 1, p->n_caps + p->n_ends);
  copy_numbers(e->sizes, p->sizes, p->n_caps + p->n_ends);
  e->ranges = numbers(e, 1, e->m);
  for (int j = 0; j < e->m; j++) {
    const double range = p->upper[j] - p->lower[j], own = p->initial[e->n + j];
    e->ranges[j] = isfinite(range) ? range : own != 0 ? 2 * fabs(own) : 1;
  }
  e->is_mixed = NEW(e->memory, bool, p->n_caps);
  const sparse_jacobian *slopes = &e->caps.slopes;
  for (int k = slopes->column_starts[e->n]; k < slopes->count; k++)
    e->is_mixed[slopes->rows[k]] = true;
}

engine *engine_new(const control_problem *problem) {
  const graph *g = problem->system->graph;
  engine *e = NEW(g->memory, engine, 1);
  *e = (engine){.problem = problem,
                .memory = g->memory,
                .n = problem->n,
                .m = problem->m,
                .size = problem->n + problem->m,
                .width = problem->n + 2 * problem->m,
                .mode_time = NAN};
  build_maps(e);
  if (g->too_large)
    return NULL;
  list_steady_nodes(e);
  make_room(e);
  note_scales(e);
  return e;
}

void set_modes(engine *e, double time) {
  if (time == e->mode_time)
    return;
  const point at = {time, NULL, e->problem->parameters};
  evaluate(e->problem->system->graph, e->steady, &at, e->values);
  e->mode_time = time;
}

static void evaluate_list(engine *e, node_list list, const site *at) {
  const point here = {at->time, at->point, e->problem->parameters};
  evaluate(e->problem->system->graph, list, &here, e->values);
}

void evaluate_site(engine *e, const smooth_map *map, site *at, depth wanted) {
  evaluate_list(e, wanted == WITH_VALUES ? map->for_values : map->for_slopes,
                at);
  for (int k = 0; wanted != WITH_VALUES && k < map->slopes.count; k++) {
    /* A root is infinitely steep at a state that stays 0. */
    const double slope = e->values[map->slopes.nodes[k]];
    at->slopes[k] = isfinite(slope) ? slope : 0;
  }
}

void evaluate_bends(engine *e, const smooth_map *map, site *at,
                    const double *weights) {
  copy_numbers(at->point + e->size, weights, map->n_roots);
  evaluate_list(e, map->for_bends, at);
}
