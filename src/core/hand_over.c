#include "hand_over.h"

#include <float.h>
#include <math.h>

#include "record.h"
#include "singularity.h"
#include "stiffness.h"
#include "switches.h"

enum { LARGE_SYSTEM = 100, STEPS_PER_CHECK = 512 };

/* Which functions of time the implicit solver could step over unawares. */
static bool *time_features(const solver *s, int count) {
  const tape *t = s->tape;
  const graph *g = t->system->graph;
  bool *features = NEW(g->memory, bool, count);
  for (int i = 0; i < t->n_traced; i++)
    features[t->traced[i].node] = true;
  for (int i = 0; i < t->varying.count; i++) {
    const int id = t->varying.ids[i];
    const node *n = &g->nodes[id];
    if (n->op == OP_SIN || n->op == OP_COS)
      features[id] = true;
  }
  return features;
}

/* A companion state follows the arctangent of a function of time. The solver
 * must resolve it, and so slows down near a pulse or a threshold. */
static int add_companions(const solver *s, int *rates) {
  const tape *t = s->tape;
  graph *g = t->system->graph;
  const int count = g->count;
  bool *needed = time_features(s, count);
  int *features = NEW(g->memory, int, 2 * count), n_features = 0;
  for (int id = 1; id < count; id++)
    if (needed[id] && g->nodes[id].op != OP_TIME)
      features[n_features++] = id;
  const int n_guards = n_features;
  for (int i = 0; i < t->varying.count; i++) {
    const node *n = &g->nodes[t->varying.ids[i]];
    if (n->op == OP_EXP || n->op == OP_TANH || n->op == OP_LOGISTIC)
      features[n_features++] = n->a;
  }
  needed = graph_needed(g, features, n_features);
  int *tangents = NEW(g->memory, int, count), added = 0;
  seed_leaf(g, OP_TIME, 0, count, tangents);
  graph_tangents(g, needed, count, tangents);
  const int one = graph_leaf(g, OP_CONSTANT, 1);
  for (int i = 0; i < n_features; i++) {
    const int u = features[i], speed = tangents[u];
    /* A guard that is linear in time cannot cross and come back. */
    if (speed == 0 || (i < n_guards && !(g->nodes[speed].depends & VARIES)))
      continue;
    const int square = graph_apply(g, OP_MULTIPLY, u, u);
    rates[added++] =
        graph_apply(g, OP_DIVIDE, speed, graph_apply(g, OP_ADD, one, square));
  }
  return added;
}

/* Every node that is constant between switches, but not the switches. */
static node_list steady_nodes(const graph *g) {
  node_list list = {NEW(g->memory, int, g->count), 0};
  for (int id = 1; id < g->count; id++)
    if (!(g->nodes[id].depends & VARIES) && !graph_is_switch(g, id))
      list.ids[list.count++] = id;
  return list;
}

static int *diagonal_of(const graph *g, const sparse_jacobian *j, int size) {
  int *diagonal = NEW(g->memory, int, size);
  for (int column = 0; column < size; column++)
    for (int k = j->column_starts[column]; k < j->column_starts[column + 1];
         k++)
      if (j->rows[k] == column)
        diagonal[column] = j->nodes[k];
  return diagonal;
}

static stiff_problem *new_problem(solver *s) {
  const tape *t = s->tape;
  const ode_system *system = t->system;
  graph *g = system->graph;
  const size_t n = (size_t)system->n_states;
  stiff_problem *p = NEW(g->memory, stiff_problem, 1);
  p->solver = s;
  p->run = s->runs;
  p->rates = arena_grow(g->memory, system->rates, n, n + 2 * (size_t)g->count,
                        sizeof(int));
  p->size = system->n_states + add_companions(s, p->rates + n);
  p->jacobian =
      graph_jacobian(g, p->rates, system->n_states, OP_STATE, p->size);
  p->rate_nodes = nodes_for(g, p->rates, p->size, NODES_VARYING);
  p->jacobian_nodes =
      nodes_for(g, p->jacobian.nodes, p->jacobian.count, NODES_VARYING);
  p->steady_nodes = steady_nodes(g);
  p->values = NEW(g->memory, double, g->count);
  p->state = NEW(g->memory, double, p->size);
  p->atol = NEW(g->memory, double, p->size);
  p->sizes = NEW(g->memory, double, p->size);
  p->row_scales = NEW(g->memory, double, p->size);
  p->diagonal = diagonal_of(g, &p->jacobian, p->size);
  p->times = NEW(g->memory, double, s->request.n_times + 2);
  p->rtol = fmax(s->request.rtol / (p->size > LARGE_SYSTEM ? 10 : 1000), 1e-14);
  p->meshed = t->n_traced > 0 || !s->request.columns ||
              system->n_compartments < system->block_size;
  /* Under a loose absolute tolerance, the solver soon ignores a dying state. */
  p->watched = p->meshed || s->request.atol < 1e-20;
  if (p->meshed)
    p->mesh = mesh_new(s);
  return p;
}

void stiff_rates(stiff_problem *p, double time, const double *state,
                 double *rates) {
  const ode_system *system = p->solver->tape->system;
  const point at = {time, state, p->run->parameters};
  evaluate(system->graph, p->rate_nodes, &at, p->values);
  p->reached = isfinite(time) ? time : p->reached;
  for (int i = 0; i < p->size; i++)
    rates[i] = p->values[p->rates[i]];
  /* A companion may follow a branch that is not taken. */
  for (int i = system->n_states; i < p->size; i++)
    rates[i] = isfinite(rates[i]) ? rates[i] : 0;
}

void stiff_prepare_jacobian(stiff_problem *p, double time,
                            const double *state) {
  const ode_system *system = p->solver->tape->system;
  const point at = {time, state, p->run->parameters};
  evaluate(system->graph, p->rate_nodes, &at, p->values);
  evaluate(system->graph, p->jacobian_nodes, &at, p->values);
  const double slowest = 1 / (p->times[p->n_times - 1] - p->times[0]);
  double fastest = 0;
  for (int i = 0; i < system->n_states; i++) {
    p->sizes[i] = fabs(state[i]);
    p->row_scales[i] =
        p->sizes[i] * (fabs(p->values[p->diagonal[i]]) + slowest);
    const double pace = fabs(p->values[p->rates[i]] / state[i]);
    if (pace > fastest) {
      fastest = pace;
      p->culprit = i;
    }
  }
}

/* Pivoting on an entry would leak a large state's rounding errors into a tiny
 * one, and could even seed an epidemic. So a state's effect on another is left
 * out where it is negligible. The Jacobian only affects convergence. */
void stiff_jacobian_column(const stiff_problem *p, int column,
                           double *entries) {
  const sparse_jacobian *j = &p->jacobian;
  for (int k = j->column_starts[column]; k < j->column_starts[column + 1];
       k++) {
    const int row = j->rows[k];
    const double entry = p->values[j->nodes[k]];
    const bool matters = row == column || fabs(entry) * p->sizes[column] >
                                              1e-10 * p->row_scales[row];
    entries[row] = matters && isfinite(entry) ? entry : 0;
  }
}

/* Whether Taylor steps, even at their limit of stability, would now be longer
 * than the implicit solver's by enough to pay for themselves. */
static bool stiffness_has_passed(stiff_problem *p, double time,
                                 const double *state) {
  const ode_system *system = p->solver->tape->system;
  const double step = (time - p->checked_at) / STEPS_PER_CHECK;
  p->checked_at = time;
  const point at = {time, state, p->run->parameters};
  evaluate(system->graph, p->jacobian_nodes, &at, p->values);
  double radius = 0;
  for (int i = 0; i < system->n_states; i++)
    radius = fmax(radius, fabs(p->values[p->diagonal[i]]));
  p->run->was_handed_back = p->may_return && step * radius < 0.2;
  return p->run->was_handed_back;
}

double stiff_watch(stiff_problem *p, double time, const double *state) {
  if (time > p->latest && isinf(p->halted_at)) {
    p->latest = time;
    bool halt = ++p->steps % STEPS_PER_CHECK == 0 &&
                stiffness_has_passed(p, time, state);
    if (p->meshed) {
      run_evaluate(p->solver, p->run, time, state);
      halt |= !mesh_add(&p->mesh, time, state, p->run->values) ||
              switches_passed(p->solver, p->run);
    }
    if (halt)
      p->halted_at = time;
  }
  return time >= p->halted_at ? 0 : 1;
}

static void list_times(stiff_problem *p) {
  const request *wanted = &p->solver->request;
  const run *r = p->run;
  p->n_times = 0;
  p->times[p->n_times++] = run_time(p->solver, r);
  for (int row = r->next_row;
       !p->meshed && row < wanted->n_times && wanted->times[row] < r->stop;
       row++)
    if (wanted->times[row] > p->times[p->n_times - 1])
      p->times[p->n_times++] = wanted->times[row];
  p->times[p->n_times++] = r->stop;
}

/* A state that is only the rounding error of its own rate, as a sensitivity
 * that should be 0 can be, has no digits to control. */
static void tolerate_noise(stiff_problem *p, const point *at) {
  const solver *s = p->solver;
  const ode_system *system = s->tape->system;
  run *r = p->run;
  run_evaluate(s, r, at->time, at->state);
  evaluate_magnitudes(system->graph, s->tape->all, r->values, r->magnitudes);
  evaluate(system->graph, p->jacobian_nodes, at, p->values);
  for (int i = 0; i < system->n_states; i++) {
    const double noise = 100 * DBL_EPSILON * r->magnitudes[system->rates[i]];
    const double memory = 1 / fabs(p->values[p->diagonal[i]]);
    const double past = fmin(at->time - s->request.start, memory);
    if (fabs(r->values[system->rates[i]]) < noise &&
        fabs(at->state[i]) <= noise * past)
      p->atol[i] = fmax(p->atol[i], noise * fmin(r->stop - at->time, memory));
  }
}

static void prepare(stiff_problem *p, double atol) {
  const solver *s = p->solver;
  const ode_system *system = s->tape->system;
  run *r = p->run;
  for (int i = 0; i < p->size; i++) {
    const bool own = i < system->n_states;
    p->state[i] = own ? r->state[i] : 0;
    p->atol[i] = own ? atol : 1e-10;
  }
  for (int i = 0; i < s->tape->n_switches; i++)
    p->values[s->tape->switches[i].node] = r->values[s->tape->switches[i].node];
  const point at = {run_time(s, r), r->state, r->parameters};
  evaluate(system->graph, p->steady_nodes, &at, p->values);
  tolerate_noise(p, &at);
  list_times(p);
  p->halted_at = INFINITY;
  p->reached = p->latest = p->checked_at = at.time;
  p->steps = 0;
  p->culprit = -1;
  if (p->meshed) {
    switches_remember(s, r);
    p->mesh.count = 0;
    mesh_add(&p->mesh, at.time, r->state, r->values);
  }
}

static void take_rows(stiff_problem *p, const double *rows) {
  solver *s = p->solver;
  const request *wanted = &s->request;
  const int n = s->tape->system->n_states;
  run *r = p->run;
  double time = p->times[0];
  /* The last row is at the end, or where the watch halted the solver. */
  for (int j = 1; j < p->n_rows && rows[j] >= time; j++) {
    time = fmin(rows[j], r->stop);
    for (int i = 0; i < n; i++) {
      const double y = rows[(ptrdiff_t)(i + 1) * p->n_rows + j];
      /* Below the absolute tolerance, even the sign is noise. */
      r->state[i] = fabs(y) < 10 * SMALLEST_STATE ? 0 : y;
    }
    for (; r->next_row < wanted->n_times && wanted->times[r->next_row] <= time;
         r->next_row++)
      for (int i = 0; i < n; i++)
        wanted->columns[i][r->first_row + (size_t)r->next_row] = r->state[i];
  }
  run_arrive(s, r, time);
}

/* Control relative to each state can ask too much, so the absolute tolerance is
 * raised, by steps, when the solver gives up. */
static void hand_over(stiff_problem *p, const host *h,
                      hand_over_record *record) {
  solver *s = p->solver;
  run *r = p->run;
  double largest = 0;
  for (int i = 0; i < s->tape->system->n_states; i++)
    largest = fmax(largest, fabs(r->state[i]));
  const double least = fmax(s->request.atol / 100, SMALLEST_STATE);
  const double floors[] = {0, 1e-100, 1e-30, 1e-15};
  /* In a large system, the front of a spreading epidemic would set every step.
   */
  const size_t first = p->size > LARGE_SYSTEM ? 2 : 0;
  for (size_t attempt = first; attempt < sizeof floors / sizeof *floors;
       attempt++) {
    const double atol = fmax(least, floors[attempt] * largest);
    if (attempt > first && atol == least)
      continue;
    prepare(p, atol);
    /* Going back to Taylor steps is not tried again if it was short-lived. */
    p->may_return =
        r->outcome.status == STATUS_STIFF &&
        !(r->was_handed_back && r->steps < p->steps_on_return + 100);
    const double *rows = h->integrate(h->context, p);
    if (!rows || (p->meshed && p->mesh.count < 2))
      continue;
    record->atol = fmax(record->atol, atol);
    const double unit = s->work.unit[0];
    r->outcome.status = STATUS_RUNNING;
    if (p->meshed)
      mesh_replay(&p->mesh, s, r);
    else
      take_rows(p, rows);
    s->work.unit[0] = unit;
    stiffness_reset(r, run_time(s, r));
    p->steps_on_return = r->steps += 100;
    return;
  }
  r->outcome = (outcome){STATUS_STIFF_FAILED, p->reached, p->culprit, 0};
}

void solver_finish(solver *s, const host *h, hand_over_record *record) {
  run *r = s->runs;
  const int rounds = rounds_per_poll(s);
  for (;;) {
    for (int i = 0; i < rounds && r->outcome.status == STATUS_RUNNING; i++)
      solver_round(s);
    const status found = r->outcome.status;
    if (found == STATUS_RUNNING) {
      h->poll();
      continue;
    }
    if (!s->request.hand_over || !needs_hand_over(found))
      return;
    if (!record->problem)
      record->problem = new_problem(s);
    if (isnan(record->first_time))
      record->first_time = run_time(s, r);
    if (s->tape->system->graph->too_large)
      run_fail(s, r, STATUS_TOO_LARGE, -1, 0);
    else if (r->steps > s->request.max_steps)
      run_fail(s, r, STATUS_TOO_MANY_STEPS, -1, 0);
    else
      hand_over(record->problem, h, record);
  }
}
