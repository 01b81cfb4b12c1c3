#include "record.h"

#include "../../model/streams.h"

/* A thread has room for this many steps beyond two for each row. */
enum { FIRST_STEPS = 64, SPARE_STEPS = 512, FIXED_BYTES = 16 << 20 };

static void make_room(stream_record *r, int room) {
  arena *memory = r->system->graph->memory;
  const size_t used = (size_t)r->n_steps;
  r->step_room = room;
  r->steps = arena_grow(memory, r->steps, used, (size_t)room, sizeof *r->steps);
  for (int k = 0; k < r->system->streams.count; k++)
    r->streams[k].terms =
        arena_grow(memory, r->streams[k].terms, used, (size_t)room,
                   (size_t)r->n_blocks * STEP_TERMS * sizeof(double));
}

stream_record record_new(const ode_system *system, double start,
                         const double *times, int n_times, bool may_grow) {
  arena *memory = system->graph->memory;
  const int count = system->streams.count;
  stream_record r = {
      .system = system,
      .n_blocks = system->n_directions > 0 ? system->n_directions + 1 : 2,
      .n_terms = CELL_TERMS,
      .may_grow = may_grow,
      .edges = NEW(memory, double, n_times + 1),
      .first_steps = NEW(memory, int, n_times),
      .is_broken = NEW(memory, bool, n_times),
      .streams = NEW(memory, stream_numbers, count),
      .join = {.share = NAN}};
  samples points;
  memcpy(points.at, gauss_points, sizeof points.at);
  legendre_values(&points, MOMENTS, r.whole_leaf);
  r.edges[0] = start;
  for (int i = 0; i < n_times; i++)
    if (times[i] > r.edges[r.n_leaves])
      r.edges[++r.n_leaves] = times[i];
  for (int level = 0; level < TREE_LEVELS; level++)
    r.first_cells[level + 1] = r.first_cells[level] + (r.n_leaves >> level);
  const size_t cells = (size_t)r.first_cells[TREE_LEVELS] + 1;
  for (int k = 0; k < count; k++) {
    r.streams[k].cells =
        arena_grow(memory, NULL, 0, cells,
                   (size_t)r.n_blocks * CELL_TERMS * sizeof(double));
    r.streams[k].masses = NEW(memory, double, cells);
  }
  const double bytes = (double)count * r.n_blocks * STEP_TERMS * sizeof(double);
  const double fixed = fmin(2.0 * n_times + SPARE_STEPS, FIXED_BYTES / bytes);
  make_room(&r, FIRST_STEPS + (may_grow ? 0 : (int)fixed));
  return r;
}

bool record_step(stream_record *r, const step *s) {
  const ode_system *system = r->system;
  if (r->n_steps == r->step_room) {
    if (!r->may_grow)
      return false;
    make_room(r, 2 * r->step_room);
  }
  const int degree = s->batch->degree;
  r->steps[r->n_steps] =
      (past_step){step_time(s), s->end, step_unit(s), degree, r->at_break};
  for (int k = 0; k < system->streams.count; k++) {
    double *terms = step_terms(r, k, r->n_steps);
    for (int d = 0; d <= system->n_directions; d++, terms += STEP_TERMS) {
      const double *series =
          series_at(s, d * system->block_size + own_state_count(system) + k);
      for (int j = 0; j <= degree; j++)
        terms[j] = coefficient(s, series, j);
    }
  }
  r->n_steps++;
  r->at_break = false;
  return true;
}

int step_reaching(const stream_record *r, double time) {
  int low = 0, high = r->n_steps;
  while (low < high) {
    const int middle = low + (high - low) / 2;
    if (r->steps[middle].end < time)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

/* Gauss's rule on the part of a step that lies in a leaf. */
typedef struct {
  int degree, n_moments;
  samples at, weights; /* in the step's own variable */
  const samples *legendre;
  samples own_legendre[MOMENTS + 1];
  bool has_jump;
  double jump[CELL_TERMS]; /* what a jump at the step's start adds */
} overlap;

/* False if there is none. */
static bool find_overlap(const stream_record *r, int leaf, int index,
                         overlap *o) {
  if (index >= r->n_steps || r->steps[index].time >= r->edges[leaf + 1])
    return false;
  const past_step *s = &r->steps[index];
  const double left = r->edges[leaf], right = r->edges[leaf + 1];
  const double from = fmax(left, s->time);
  const double half = (fmin(right, s->end) - from) / 2;
  const double per_unit = 1 / s->unit, per_leaf = 2 / (right - left);
  samples z;
  for (int i = 0; i < GAUSS_POINTS; i++) {
    const double gone = half * (1 + gauss_points[i]);
    o->at.at[i] = (from - s->time + gone) * per_unit;
    o->weights.at[i] = half * per_unit * gauss_weights[i];
    z.at[i] = (from - left + gone) * per_leaf - 1;
  }
  const bool is_whole = s->time <= left && s->end >= right;
  if (!is_whole)
    legendre_values(&z, r->n_terms - 2, o->own_legendre);
  o->legendre = is_whole ? r->whole_leaf : o->own_legendre;
  o->degree = s->degree;
  o->n_moments = r->n_terms - 1;
  o->has_jump = s->follows_break && s->time >= left;
  if (o->has_jump) {
    memset(o->jump, 0, sizeof o->jump);
    o->jump[0] = s->time == left;
    if (s->time > left)
      legendre_at((s->time - left) * per_leaf - 1, o->jump + 1);
  }
  return true;
}

/* So many points fit in registers. */
enum { BLOCK_POINTS = 8 };

/* Returns the part's mass. */
static double add_moments(const overlap *o, const double *terms, double *cell) {
  samples flow = {{0}};
  for (int k = o->degree; k >= 1; k--) {
    const double term = k * terms[k];
    for (int i = 0; i < GAUSS_POINTS; i++)
      flow.at[i] = flow.at[i] * o->at.at[i] + term;
  }
  double mass = 0;
  for (int i = 0; i < GAUSS_POINTS; i++) {
    flow.at[i] *= o->weights.at[i];
    mass += fabs(flow.at[i]);
  }
  for (int j = 0; j < o->n_moments; j++)
    cell[j + 1] += sum_of_products(&flow, &o->legendre[j]);
  for (int j = 0; o->has_jump && j <= o->n_moments; j++)
    cell[j] += terms[0] * o->jump[j];
  return mass;
}

static void reverse_moments(const overlap *o, const double *by_cell,
                            double *by_term) {
  for (int first = 0; first < GAUSS_POINTS; first += BLOCK_POINTS) {
    double part[BLOCK_POINTS] = {0};
    for (int j = 0; j < o->n_moments; j++)
      _Pragma("GCC unroll 8") for (int i = 0; i < BLOCK_POINTS; i++) part[i] +=
          by_cell[j + 1] * o->legendre[j].at[first + i];
    const double *factors = o->weights.at + first;
    for (int k = 1; k <= o->degree; k++, factors = o->at.at + first) {
      _Pragma("GCC unroll 8") for (int i = 0; i < BLOCK_POINTS; i++) part[i] *=
          factors[i];
      by_term[k] += k * (((part[0] + part[2]) + (part[4] + part[6])) +
                         ((part[1] + part[3]) + (part[5] + part[7])));
    }
  }
  for (int j = 0; o->has_jump && j <= o->n_moments; j++)
    by_term[0] += by_cell[j] * o->jump[j];
}

static void close_leaf(stream_record *r, int leaf) {
  const int count = r->system->streams.count;
  const double left = r->edges[leaf];
  int index = step_reaching(r, left);
  index += index < r->n_steps && r->steps[index].end == left;
  r->first_steps[leaf] = index;
  /* An event may have stopped the run. */
  r->is_broken[leaf] =
      r->n_steps == 0 || r->steps[r->n_steps - 1].end < r->edges[leaf + 1];
  for (int k = 0; k < count; k++) {
    memset(cell_terms(r, k, leaf), 0,
           (size_t)r->n_blocks * CELL_TERMS * sizeof(double));
    r->streams[k].masses[leaf] = 0;
  }
  for (overlap o; find_overlap(r, leaf, index, &o); index++) {
    r->is_broken[leaf] |= o.has_jump && r->steps[index].time > left;
    for (int k = 0; k < count; k++) {
      const double *terms = step_terms(r, k, index);
      double *cell = cell_terms(r, k, leaf);
      r->streams[k].masses[leaf] += add_moments(&o, terms, cell);
      for (ptrdiff_t d = 1; d <= r->system->n_directions; d++)
        add_moments(&o, terms + d * STEP_TERMS, cell + d * CELL_TERMS);
    }
  }
}

/* Sets the joining for a cell, and returns the first of its two parts. */
static int prepare_join(stream_record *r, int level, int index) {
  const double *edges = r->edges + ((size_t)index << level);
  set_joining(&r->join, (edges[1 << (level - 1)] - edges[0]) /
                            (edges[1 << level] - edges[0]));
  return r->first_cells[level - 1] + 2 * index;
}

static void join_cells(stream_record *r, int level, int index) {
  const int part = prepare_join(r, level, index), n = r->n_terms;
  const int whole = r->first_cells[level] + index;
  for (int k = 0; k < r->system->streams.count; k++) {
    double *masses = r->streams[k].masses;
    masses[whole] = masses[part] + masses[part + 1];
    for (ptrdiff_t d = 0; d <= r->system->n_directions; d++) {
      const double *left = cell_terms(r, k, part) + d * CELL_TERMS;
      const double *right = cell_terms(r, k, part + 1) + d * CELL_TERMS;
      double *joined = cell_terms(r, k, whole) + d * CELL_TERMS;
      for (int j = 0; j < n; j++)
        joined[j] = cell_product(r->join.parts[0][j], left, n) +
                    cell_product(r->join.parts[1][j], right, n);
    }
  }
}

void close_leaves(stream_record *r, int count) {
  while (r->n_closed < count) {
    close_leaf(r, r->n_closed++);
    for (int level = 1; (r->n_closed >> (level - 1)) % 2 == 0; level++)
      join_cells(r, level, (r->n_closed >> level) - 1);
  }
}

void clear_adjoints(const stream_record *r) {
  for (int k = 0; k < r->system->streams.count; k++) {
    for (int i = 0; i < r->n_steps; i++)
      memset(step_terms(r, k, i) + STEP_TERMS, 0, STEP_TERMS * sizeof(double));
    for (int i = 0; i < r->first_cells[TREE_LEVELS]; i++)
      memset(cell_terms(r, k, i) + CELL_TERMS, 0, CELL_TERMS * sizeof(double));
  }
}

static void reverse_join(stream_record *r, int level, int index) {
  const int part = prepare_join(r, level, index), n = r->n_terms;
  for (int k = 0; k < r->system->streams.count; k++) {
    const double *by_whole =
        cell_terms(r, k, r->first_cells[level] + index) + CELL_TERMS;
    for (int side = 0; side < 2; side++) {
      double *by_part = cell_terms(r, k, part + side) + CELL_TERMS;
      for (int i = 0; i < n; i++)
        by_part[i] += cell_product(r->join.transposed[side][i], by_whole, n);
    }
  }
}

void reverse_cells(stream_record *r) {
  for (int level = TREE_LEVELS - 1; level > 0; level--)
    for (int index = 0; index < r->n_closed >> level; index++)
      reverse_join(r, level, index);
  overlap o;
  for (int leaf = 0; leaf < r->n_closed; leaf++)
    for (int i = r->first_steps[leaf]; find_overlap(r, leaf, i, &o); i++)
      for (int k = 0; k < r->system->streams.count; k++)
        reverse_moments(&o, cell_terms(r, k, leaf) + CELL_TERMS,
                        step_terms(r, k, i) + STEP_TERMS);
}
