#include "branches.h"

#include <math.h>
#include <string.h>

static const struct {
  double first, least, cautious, position, most;
} step_limits = {.first = 0.01,
                 .least = 1e-9,
                 .cautious = 1e-5,
                 .position = 0.25,
                 .most = 1};

static double dot(const double *a, const double *b, int size) {
  long double total = 0;
  for (int i = 0; i < size; i++)
    total += a[i] * b[i];
  return (double)total;
}

static double distance(const double *a, const double *b, int size) {
  long double total = 0;
  for (int i = 0; i < size; i++)
    total += (a[i] - b[i]) * (a[i] - b[i]);
  return sqrt((double)total);
}

static bool is_on_chord(const double *place, const double *a, const double *b,
                        int size) {
  const double length = distance(a, b, size);
  double along = 0, squared_miss = 0;
  for (int i = 0; i < size; i++)
    along += (place[i] - a[i]) * (b[i] - a[i]);
  const double share = fmin(fmax(along / fmax(length * length, 1e-300), 0), 1);
  for (int i = 0; i < size; i++) {
    const double miss = a[i] + share * (b[i] - a[i]) - place[i];
    squared_miss += miss * miss;
  }
  return sqrt(squared_miss) <= 0.05 * length + 1e-6;
}

bool is_on_path(const double *place, const double *const *path, int count,
                int size) {
  const int last = size - 1;
  for (int i = 0; i < count; i++) {
    const double *a = path[i], *b = path[i + 1 < count ? i + 1 : i];
    const double to_a = a[last] - place[last], to_b = b[last] - place[last];
    const bool is_near =
        fmin(fabs(to_a), fabs(to_b)) < 1e-3 || to_a * to_b <= 0;
    if (is_near && is_on_chord(place, a, b, size))
      return true;
  }
  return false;
}

typedef struct {
  const branch_problem *problem;
  branch_point start, before, point;
  int count;
  double *guess, *normal;
} follower;

/* Along the tangent, but no further than the range's end. */
static void predict(const follower *f, double length) {
  const int size = f->problem->size, last = size - 1;
  const double *tangent = f->point.tangent;
  for (int i = 0; i < size; i++) {
    f->guess[i] = f->point.place[i] + length * tangent[i];
    f->normal[i] = tangent[i];
  }
  const double beyond =
      f->guess[last] - fmin(fmax(f->guess[last], 0), f->problem->range_length);
  if (beyond == 0)
    return;
  for (int i = 0; i < size; i++) {
    f->guess[i] -= beyond / tangent[last] * tangent[i];
    f->normal[i] = i == last ? copysign(1, beyond) : 0;
  }
}

/* False if the step is too long to trust. */
static bool try_step(const follower *f, double length, branch_point *found) {
  const branch_problem *p = f->problem;
  predict(f, length);
  if (!p->correct(p->context, f->count, f->guess, f->normal, found) ||
      found->n_modes != f->point.n_modes)
    return false;
  const double miss = distance(found->place, f->guess, p->size);
  const bool is_smooth =
      dot(found->tangent, f->point.tangent, p->size) > p->least_cosine &&
      miss < 0.2 * length;
  /* A switch makes a corner, which no shorter step would round. */
  return is_smooth || (length < 1e-7 && miss < 1e-5);
}

/* A step may go only a little past where a growth rate is heading for 0. So it
 * cannot pass over two crossings that are close together. */
static double next_length(const follower *f, double length) {
  const int size = f->problem->size;
  const double taken = distance(f->point.place, f->before.place, size);
  double to_zero = INFINITY;
  for (int k = 0; k < f->point.n_modes; k++) {
    const double was = f->before.growth[k], now = f->point.growth[k];
    if (f->before.signs[k] * f->point.signs[k] > 0 && fabs(now) < fabs(was))
      to_zero = fmin(to_zero, taken * fabs(now / (was - now)));
  }
  const double heading = fabs(f->point.tangent[size - 1]);
  length = fmin(2 * length, step_limits.most);
  if (heading > 0)
    length = fmin(length, step_limits.position / heading);
  return fmin(length, fmax(1.5 * to_zero, step_limits.cautious));
}

static bool has_passed_start(const follower *f) {
  const int size = f->problem->size;
  double ahead = 0;
  for (int i = 0; i < size; i++)
    ahead += (f->before.place[i] - f->start.place[i]) * f->start.tangent[i];
  return f->count > 5 && ahead < 0 &&
         is_on_chord(f->start.place, f->before.place, f->point.place, size) &&
         dot(f->start.tangent, f->point.tangent, size) > 0.9;
}

static branch_ending ending_here(const follower *f) {
  const int size = f->problem->size, last = size - 1;
  const double heading = f->point.tangent[last],
               position = f->point.place[last];
  if ((heading > 0 ? f->problem->range_length - position : position) < 1e-7)
    return BRANCH_LEAVES_RANGE;
  /* The parameter has settled, while a state runs off to 0 or to infinity. */
  if (fmax(fabs(heading), fabs(f->before.tangent[last])) < 1e-7 &&
      distance(f->point.place, f->before.place, size) > 0.1)
    return BRANCH_RUNS_OFF;
  return has_passed_start(f) ? BRANCH_LOOPS : BRANCH_GOES_ON;
}

branch_ending follow_one_way(arena *memory, const branch_problem *problem,
                             const branch_point *start, int *n_points) {
  follower f = {.problem = problem,
                .start = *start,
                .before = *start,
                .point = *start,
                .count = 1,
                .guess = NEW(memory, double, problem->size),
                .normal = NEW(memory, double, problem->size)};
  double length = step_limits.first;
  branch_ending ending = ending_here(&f);
  while (ending == BRANCH_GOES_ON && f.count < MOST_BRANCH_POINTS) {
    branch_point found;
    if (try_step(&f, length, &found)) {
      f.before = f.point;
      f.point = found;
      f.count++;
      length = next_length(&f, length);
      ending = ending_here(&f);
    } else {
      length /= 2;
      if (length < step_limits.least)
        ending = BRANCH_STALLS;
    }
  }
  *n_points = f.count;
  return ending;
}

/* In the states' logarithms, so it is infinite unless their zeros agree. */
static double point_gap(const double *states, int n_states, int a, int b) {
  const double *x = states + (size_t)a * (size_t)n_states;
  const double *y = states + (size_t)b * (size_t)n_states;
  double gap = 0;
  for (int i = 0; i < n_states; i++)
    if (x[i] != y[i])
      gap += fabs(log(x[i] / y[i]));
  return gap;
}

/* Links the nearest of the `n_now` points to one of the `n_before`. False if
 * none is left. `gaps` has a run of `n_now` for each point before. */
static bool link_nearest(double *gaps, int n_now, int n_before, int *now,
                         const int *before) {
  const size_t rows = (size_t)n_now, cells = rows * (size_t)n_before;
  size_t nearest = cells;
  double least = INFINITY;
  for (size_t cell = 0; cell < cells; cell++)
    if (gaps[cell] < least) {
      least = gaps[cell];
      nearest = cell;
    }
  if (nearest == cells)
    return false;
  now[nearest % rows] = before[nearest / rows];
  for (size_t cell = 0; cell < cells; cell++)
    if (cell % rows == nearest % rows || cell / rows == nearest / rows)
      gaps[cell] = INFINITY;
  return true;
}

void link_branches(arena *memory, const double *states, int n_states,
                   const int *counts, int n_values, int *branches) {
  int first = 0, n_before = 0, n_branches = 0;
  for (int value = 0; value < n_values; value++) {
    const int n_now = counts[value];
    double *gaps = NEW(memory, double, (size_t)n_now *(size_t)n_before);
    double *gap = gaps;
    for (int j = first - n_before; j < first; j++)
      for (int i = first; i < first + n_now; i++)
        *gap++ = point_gap(states, n_states, i, j);
    int *now = branches + first;
    memset(now, 0, (size_t)n_now * sizeof *now);
    bool has_linked = true;
    while (has_linked)
      has_linked = link_nearest(gaps, n_now, n_before, now, now - n_before);
    for (int i = 0; i < n_now; i++)
      if (!now[i])
        now[i] = ++n_branches;
    first += n_now;
    n_before = n_now;
  }
}
