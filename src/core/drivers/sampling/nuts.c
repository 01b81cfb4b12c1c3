#include "nuts.h"

#include <string.h>

/* A path whose energy has risen by this much has left the true one. */
static const double DIVERGENT_ENERGY = 1000;

location location_new(arena *memory, int size) {
  return (location){NEW(memory, double, size), NEW(memory, double, size), 0};
}

nuts nuts_new(arena *memory, int size, random_stream *random) {
  nuts n = {.size = size, .random = random};
  for (int side = 0; side < 2; side++)
    n.ends[side] =
        (path_end){location_new(memory, size), NEW(memory, double, size)};
  for (int i = 0; i <= MAX_TREE_DEPTH; i++)
    n.stack[i] = (subtree){.momentum_sum = NEW(memory, double, size),
                           .first_momentum = NEW(memory, double, size),
                           .last_momentum = NEW(memory, double, size),
                           .chosen = location_new(memory, size)};
  return n;
}

static void copy(const nuts *n, double *to, const double *from) {
  memcpy(to, from, (size_t)n->size * sizeof(double));
}

static void copy_location(const nuts *n, location *to, const location *from) {
  copy(n, to->position, from->position);
  copy(n, to->gradient, from->gradient);
  to->log_density = from->log_density;
}

static void swap(double **a, double **b) {
  double *const kept = *a;
  *a = *b;
  *b = kept;
}

static double energy(const nuts *n, const path_end *end) {
  double squares = 0;
  for (int i = 0; i < n->size; i++)
    squares += end->momentum[i] * end->momentum[i];
  return squares / 2 - end->at.log_density;
}

static double signed_step(const nuts *n) {
  return n->side ? n->step : -n->step;
}

static void half_kick(nuts *n) {
  path_end *end = &n->ends[n->side];
  const double half = signed_step(n) / 2;
  for (int i = 0; i < n->size; i++)
    end->momentum[i] += half * end->at.gradient[i];
}

static void begin_leapfrog(nuts *n) {
  path_end *end = &n->ends[n->side];
  const double step = signed_step(n);
  half_kick(n);
  for (int i = 0; i < n->size; i++)
    end->at.position[i] += step * end->momentum[i];
}

static void set_leaf(const nuts *n, subtree *leaf, const path_end *end,
                     double log_weight) {
  leaf->depth = 0;
  leaf->log_weight = log_weight;
  copy(n, leaf->momentum_sum, end->momentum);
  copy(n, leaf->first_momentum, end->momentum);
  copy(n, leaf->last_momentum, end->momentum);
  copy_location(n, &leaf->chosen, &end->at);
}

/* The path's last momentum is always that on the side where it grows. */
static void choose_side(nuts *n) {
  const int side = (int)(random_bits(n->random) >> 63);
  if (side != n->side)
    swap(&n->stack[0].first_momentum, &n->stack[0].last_momentum);
  n->side = side;
}

void nuts_begin(nuts *n, double step) {
  for (int i = 0; i < n->size; i++)
    n->ends[0].momentum[i] = n->ends[1].momentum[i] = random_normal(n->random);
  for (int side = 0; side < 2; side++)
    copy_location(n, &n->ends[side].at, nuts_draw(n));
  set_leaf(n, &n->stack[0], &n->ends[0], 0);
  n->step = step;
  n->start_energy = energy(n, &n->ends[0]);
  n->top = n->leapfrogs = 0;
  n->acceptance_sum = 0;
  choose_side(n);
  begin_leapfrog(n);
}

/* For a stretch whose momenta add up to `sum` plus `more`. */
static bool turns(const nuts *n, const double *first, const double *last,
                  const double *sum, const double *more) {
  double along_first = 0, along_last = 0;
  for (int i = 0; i < n->size; i++) {
    along_first += first[i] * (sum[i] + more[i]);
    along_last += last[i] * (sum[i] + more[i]);
  }
  return !(along_first > 0 && along_last > 0);
}

/* The whole, and each half with one point of the other: a path that has come
 * full circle would pass the first test alone. */
static bool join_turns(const nuts *n, const subtree *a, const subtree *b) {
  return turns(n, a->first_momentum, b->last_momentum, a->momentum_sum,
               b->momentum_sum) ||
         turns(n, a->first_momentum, b->first_momentum, a->momentum_sum,
               b->first_momentum) ||
         turns(n, a->last_momentum, b->last_momentum, b->momentum_sum,
               a->last_momentum);
}

/* Joins the top two subtrees, and says whether they make a U-turn. */
static bool merge(nuts *n) {
  subtree *newer = &n->stack[n->top--], *older = &n->stack[n->top];
  const bool turned = join_turns(n, older, newer);
  const double total = fmax(older->log_weight, newer->log_weight) +
                       log1p(exp(-fabs(older->log_weight - newer->log_weight)));
  /* The whole path favours its newer half, which carries draws further. */
  const double rival = n->top == 0 ? older->log_weight : total;
  if (random_uniform(n->random) < exp(newer->log_weight - rival))
    copy_location(n, &older->chosen, &newer->chosen);
  older->log_weight = total;
  older->depth++;
  for (int i = 0; i < n->size; i++)
    older->momentum_sum[i] += newer->momentum_sum[i];
  swap(&older->last_momentum, &newer->last_momentum);
  return turned;
}

ending nuts_advance(nuts *n) {
  const path_end *end = &n->ends[n->side];
  n->leapfrogs++;
  if (!isfinite(end->at.log_density))
    return ENDING_REJECTED;
  half_kick(n);
  const double rise = energy(n, end) - n->start_energy;
  if (!(rise < DIVERGENT_ENERGY))
    return ENDING_DIVERGED;
  n->acceptance_sum += rise > 0 ? exp(-rise) : 1;
  set_leaf(n, &n->stack[++n->top], end, -rise);
  while (n->top > 0 && n->stack[n->top].depth == n->stack[n->top - 1].depth)
    if (merge(n))
      return ENDING_TURNED;
  if (n->stack[0].depth == MAX_TREE_DEPTH)
    return ENDING_TOO_DEEP;
  if (n->top == 0)
    choose_side(n);
  begin_leapfrog(n);
  return ENDING_NONE;
}
