#include "mesh.h"

#include <math.h>

#include "switches.h"

mesh mesh_new(const solver *s) {
  const tape *t = s->tape;
  mesh m = {.tape = t, .width = 1 + t->system->n_states + t->n_traced};
  m.capacity = (int)fmax(1000, fmin(20000, 4e6 / m.width));
  m.points = arena_grow(t->system->graph->memory, NULL, 0,
                        (size_t)m.capacity * (size_t)m.width, sizeof(double));
  return m;
}

static double *mesh_point(const mesh *m, int index) {
  return m->points + (ptrdiff_t)index * m->width;
}

bool mesh_add(mesh *m, double time, const double *state, const double *values) {
  const ode_system *system = m->tape->system;
  double *entry = mesh_point(m, m->count++);
  *entry++ = time;
  for (int i = 0; i < system->n_states; i++) {
    const double value =
        is_accumulator(system, i) ? values[system->rates[i]] : state[i];
    *entry++ = fabs(value) < 10 * SMALLEST_STATE ? 0 : value;
  }
  for (int i = 0; i < m->tape->n_traced; i++)
    *entry++ = values[m->tape->traced[i].node];
  return m->count < m->capacity;
}

typedef struct {
  int count;
  const double *points[MESH_DEGREE + 1];
  double at[MESH_DEGREE + 1]; /* the interval is 0 to 1 */
} stencil;

/* Points from both sides in turn. Crowded ones would amplify their errors. */
static stencil stencil_around(const mesh *m, int first) {
  const double origin = *mesh_point(m, first);
  const double width = *mesh_point(m, first + 1) - origin;
  stencil found = {2, {mesh_point(m, first), mesh_point(m, first + 1)}, {0, 1}};
  int next[] = {first - 1, first + 2};
  double edge[] = {0, 1};
  for (int side = 0;
       found.count <= MESH_DEGREE && (next[0] >= 0 || next[1] < m->count);
       side = 1 - side) {
    for (; next[side] >= 0 && next[side] < m->count;) {
      const double *candidate = mesh_point(m, next[side]);
      const double at = (*candidate - origin) / width;
      next[side] += side ? 1 : -1;
      if (fabs(at - edge[side]) >= 0.25) {
        found.points[found.count] = candidate;
        found.at[found.count++] = edge[side] = at;
        break;
      }
    }
  }
  return found;
}

static polynomial interpolant(const stencil *around, int entry) {
  double values[MESH_DEGREE + 1];
  for (int j = 0; j < around->count; j++)
    values[j] = around->points[j][entry];
  return polynomial_through(around->at, values, around->count);
}

static polynomial integral(const polynomial *rate, double start, double unit) {
  polynomial total = {.degree = rate->degree + 1, .a = {start}};
  for (int k = 0; k <= rate->degree; k++)
    total.a[k + 1] = rate->a[k] * unit / (k + 1);
  return total;
}

static void store(const solver *s, const run *r, int series,
                  const polynomial *p) {
  for (int k = 0; k <= s->tape->order; k++)
    series_at(s, r, series)[k * spacing(s)] = k <= p->degree ? p->a[k] : 0;
}

static void load_interval(const mesh *m, solver *s, run *r, int first) {
  const tape *t = s->tape;
  const int n = t->system->n_states;
  const stencil around = stencil_around(m, first);
  const double time = *around.points[0], unit = *around.points[1] - time;
  for (int i = 0; i < n; i++) {
    polynomial y = interpolant(&around, 1 + i);
    if (is_accumulator(t->system, i))
      y = integral(&y, r->state[i], unit);
    store(s, r, i, &y);
  }
  for (int i = 0; i < t->n_traced; i++) {
    const polynomial guard = t->traced[i].series == t->time
                                 ? (polynomial){1, {time, unit}}
                                 : interpolant(&around, 1 + n + i);
    store(s, r, t->traced[i].series, &guard);
  }
  s->work.unit[0] = unit;
  s->work.step[0] = 1;
  r->step_end = *around.points[1];
  if (r->step_end > r->stop) {
    r->step_end = r->stop;
    s->work.step[0] = (r->stop - time) / unit;
  }
}

void mesh_replay(const mesh *m, solver *s, run *r) {
  for (int first = 0; first + 1 < m->count; first++) {
    load_interval(m, s, r, first);
    switches_locate(s, r);
    s->kernel->advance(&s->work);
    if (s->request.track_peaks)
      s->kernel->find_summits(&s->work);
    const bool last = r->switching || r->step_end >= r->stop;
    run_commit(s, r);
    if (last)
      return;
  }
}
