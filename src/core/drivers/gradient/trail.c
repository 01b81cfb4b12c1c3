#include "trail.h"

#include <string.h>

/* There is room for this many times the first run's steps, and these more. */
enum { ROOM_FACTOR = 4, SPARE_ROOM = 32 };

/* The most numbers in the steps, and in the stretches: 128 MB of each. */
enum { MAX_KEPT = 1 << 24 };

static int step_size(const tape *t) { return t->n_series * (t->order + 1); }

static int node_count(const tape *t) { return t->system->graph->count; }

static bool has_modes_of(const instance *x, const double *values) {
  const schedule *plan = x->schedule;
  for (int i = 0; i < plan->n_switches; i++) {
    const int id = plan->switches[i].node;
    const double now = x->values[id], before = values[id];
    if (now != before && !(isnan(now) && isnan(before)))
      return false;
  }
  return true;
}

static int room_for(int used, int size) {
  return (int)fmin((double)ROOM_FACTOR * used + SPARE_ROOM,
                   (double)MAX_KEPT / size);
}

static void measure_room(trail *path) {
  const tape *t = path->solver->tape;
  run *r = path->solver->runs;
  double *modes = NEW(t->system->graph->memory, double, node_count(t));
  int rounds = 0, changes = 0;
  run_begin(r, 0);
  for (; is_running(&r->model) && rounds < MAX_KEPT / step_size(t); rounds++) {
    if (!has_modes_of(&r->model, modes)) {
      memcpy(modes, r->model.values, (size_t)node_count(t) * sizeof(double));
      changes++;
    }
    solver_round(path->solver);
  }
  if (r->model.outcome.status != STATUS_DONE)
    return;
  path->step_room = room_for(rounds, step_size(t));
  path->stretch_room =
      t->schedule->n_switches > 0 ? room_for(changes, node_count(t)) : 1;
}

trail trail_new(solver *s) {
  const tape *t = s->tape;
  arena *memory = t->system->graph->memory;
  trail path = {.solver = s};
  measure_room(&path);
  path.steps = NEW(memory, kept_step, path.step_room);
  path.stretches = NEW(memory, stretch, path.stretch_room);
  /* Memory that is not zeroed costs nothing until it is used. */
  double *numbers = arena_grow(memory, NULL, 0, (size_t)path.step_room,
                               (size_t)step_size(t) * sizeof(double));
  for (int i = 0; i < path.step_room; i++, numbers += step_size(t))
    path.steps[i].coefficients = numbers;
  const int size = node_count(t) + t->system->n_states;
  numbers = arena_grow(memory, NULL, 0, (size_t)path.stretch_room,
                       (size_t)size * sizeof(double));
  for (int i = 0; i < path.stretch_room; i++, numbers += size)
    path.stretches[i] =
        (stretch){.values = numbers, .state = numbers + node_count(t)};
  return path;
}

static bool keep_stretch(trail *path) {
  const run *r = path->solver->runs;
  const instance *x = &r->model;
  if (path->n_stretches > 0 &&
      has_modes_of(x, path->stretches[path->n_stretches - 1].values))
    return true;
  if (path->n_stretches == path->stretch_room)
    return false;
  stretch *next = &path->stretches[path->n_stretches++];
  next->time = x->time;
  next->first_step = path->n_steps;
  next->first_row = r->timeline.rows.next;
  memcpy(next->state, x->state, (size_t)x->system->n_states * sizeof(double));
  memcpy(next->values, x->values,
         (size_t)node_count(path->solver->tape) * sizeof(double));
  return true;
}

/* A round overwrites the states' coefficient 0, so that is copied before it. */
static bool keep_round(trail *path) {
  solver *s = path->solver;
  const run *r = s->runs;
  const size_t n = (size_t)s->tape->system->n_states;
  const double *coefficients = s->work.steps.coefficients;
  if (path->n_steps == path->step_room)
    return false;
  kept_step *next = &path->steps[path->n_steps];
  next->time = r->model.time;
  next->first_row = r->timeline.rows.next;
  next->appointments = r->timeline.jumps.triggers.next_appointment;
  memcpy(next->coefficients, coefficients, n * sizeof(double));
  solver_round(s);
  next->end = r->model.time;
  next->order = r->taylor.order;
  next->end_row = r->timeline.rows.next;
  memcpy(next->coefficients + n, coefficients + n,
         ((size_t)s->tape->n_series * (size_t)(next->order + 1) - n) *
             sizeof(double));
  path->n_steps += next->end > next->time;
  /* A step forced past a singularity is not the tape's own. */
  return r->taylor.rescues == 0;
}

bool trail_follow(trail *path) {
  run *r = path->solver->runs;
  path->n_steps = path->n_stretches = 0;
  run_begin(r, 0);
  while (is_running(&r->model))
    if (!keep_stretch(path) || !keep_round(path))
      return false;
  return true;
}
