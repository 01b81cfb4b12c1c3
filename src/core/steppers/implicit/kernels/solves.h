/* Solves with the Newton matrix: by its complete factors, or by generalised
 * conjugate residuals (Eisenstat, Elman and Schultz 1983). */
#include "factors.h"

/* No shift is smaller. So a remainder leaves an error of about itself over
 * this, in the slowest directions, and less in the others. */
static const double LEAST_SHIFT = 5;

/* An error below this share of the tolerance needs no more iterations. */
static const double NEGLIGIBLE_ERROR = 1e-3;

/* For the block of states from `first`. A hub's follows from its operands'. */
static TARGET void set_tolerances(const stage_work *w, int first) {
  const rate_jacobian *j = &w->matrix->jacobian;
  double *tolerances = w->matrix->tolerances;
  for (int i = 0; i < j->n_states; i++) {
    const double size =
        fabs(w->start[first + i]) + fabs(w->rises[first + i].at[MIDDLE_STAGE]);
    tolerances[i] = w->floors[first + i] + w->rtol * size;
  }
  for (int i = j->n_states; i < j->pattern.size; i++) {
    tolerances[i] = 0;
    for (int e = j->pattern.starts[i] + 1; e < j->pattern.starts[i + 1]; e++)
      tolerances[i] += fabs(j->slopes[e]) * tolerances[j->pattern.columns[e]];
  }
}

static TARGET void factorise(const stage_work *w) {
  if (w->matrix->is_complete) {
    factorise_completely(w);
    return;
  }
  set_tolerances(w, 0);
  factorise_partly(w);
}

/* `x` has room for the hubs, whose right-hand sides are 0. */
INLINE void solve_by(const newton_matrix *m, const mode_factors *f, stages *x) {
  for (int i = m->jacobian.n_states; i < f->plan->size; i++)
    store(&x[i], all_stages(0));
  substitute(f->plan, CONSTANTS(f->numbers), x);
}

INLINE void solve_completely(const newton_matrix *m, stages *x) {
  const int n = m->jacobian.n_states;
  stages *room = m->complete.plan->size > n ? STAGES_OF(m->open) : x;
  for (int i = 0; room != x && i < n; i++)
    store(&room[i], load(&x[i]));
  solve_by(m, &m->complete, room);
  for (int i = 0; room != x && i < n; i++)
    store(&x[i], load(&room[i]));
}

/* A row's slopes times `x`, leaving out the diagonal. */
INLINE stages linked_sum(const rate_jacobian *j, int row, const stages *x) {
  const int *columns = j->pattern.columns, end = j->pattern.starts[row + 1];
  stages even = all_stages(0), odd = even;
  int e = j->pattern.starts[row] + 1;
  for (; e + 1 < end; e += 2) {
    even = plus_times(even, j->slopes[e], &x[columns[e]]);
    odd = plus_times(odd, j->slopes[e + 1], &x[columns[e + 1]]);
  }
  if (e < end)
    even = plus_times(even, j->slopes[e], &x[columns[e]]);
  return plus_times(even, 1, &odd);
}

/* The matrix times `x`, over the tolerances. It sets the hubs of `x`. */
INLINE void find_image(const stage_work *w, stages *x, stages *image) {
  const rate_jacobian *j = &w->matrix->jacobian;
  for (int i = j->n_states; i < j->pattern.size; i++)
    store(&x[i], linked_sum(j, i, x));
  for (int i = 0; i < j->n_states; i++) {
    const stages links = linked_sum(j, i, x);
    store(&image[i], times(1 / w->matrix->tolerances[i],
                           plus_times(product(diagonal_of(w, i), &x[i]),
                                      -w->span, &links)));
  }
}

INLINE stages inner_product(const stages *a, const stages *b, int n) {
  stages sum = all_stages(0);
  for (int i = 0; i < n; i++) {
    const stages term = product(conjugate(load(&a[i])), &b[i]);
    sum = plus_times(sum, 1, &term);
  }
  return sum;
}

INLINE void subtract_multiple(stages *from, stages factor, const stages *x,
                              int n) {
  for (int i = 0; i < n; i++)
    store(&from[i], minus_product(load(&from[i]), factor, &x[i]));
}

INLINE stages *direction_at(const newton_matrix *m, int k) {
  return STAGES_OF(m->directions) + (ptrdiff_t)2 * k * m->jacobian.pattern.size;
}

/* Moves `x` along direction k, whose image is made orthogonal to the earlier
 * ones. `scales` keeps the reciprocal of each image's square. */
static TARGET void take_direction(const stage_work *w, int k, stages *scales,
                                  stages *x) {
  const newton_matrix *m = w->matrix;
  const int n = m->jacobian.n_states, size = m->jacobian.pattern.size;
  stages *remainder = STAGES_OF(m->remainder);
  stages *direction = direction_at(m, k), *image = direction + size;
  for (int i = 0; i < n; i++)
    store(&direction[i], times(m->tolerances[i], load(&remainder[i])));
  solve_by(m, &m->partial, direction);
  find_image(w, direction, image);
  for (int earlier = 0; earlier < k; earlier++) {
    const stages *other = direction_at(m, earlier);
    const stages overlap =
        product(inner_product(other + size, image, n), &scales[earlier]);
    subtract_multiple(image, overlap, other + size, n);
    subtract_multiple(direction, overlap, other, n);
  }
  /* A mode that is already solved has an image of 0. */
  const stages square = real_twice(inner_product(image, image, n)),
               one = real_number(1);
  FOR_EACH_PART(PARTS)
  scales[k].part[p] = one.part[p] / (square.part[p] + DBL_MIN);
  const stages length = product(inner_product(image, remainder, n), &scales[k]);
  subtract_multiple(remainder, length, image, n);
  subtract_multiple(x, times(-1, length), direction, n);
}

/* The error that the remainder implies, over what may be left; or NaN. */
INLINE double unsolved_share(const newton_matrix *m, const stages *x,
                             double accuracy) {
  lane left = broadcast(0), found = left, poison = left;
  for (int i = 0; i < m->jacobian.n_states; i++) {
    FOR_EACH_PART(PARTS) {
      const lane remainder = lane_abs(CONSTANTS(m->remainder)[i].part[p]);
      left = lane_max(left, remainder);
      found = lane_max(found, lane_abs(x[i].part[p]) * (1 / m->tolerances[i]));
      poison += remainder;
    }
  }
  return largest_lane(left + poison * 0.0) / LEAST_SHIFT /
         (NEGLIGIBLE_ERROR + accuracy * largest_lane(found));
}

/* False if the step's iterations run out. The test is on the true remainder,
 * since the partial factors can make a slow direction's look small. */
static TARGET __attribute__((noinline)) bool
iterate(const stage_work *w, int first, double accuracy) {
  newton_matrix *m = w->matrix;
  const int n = m->jacobian.n_states;
  stages *given = STAGES_OF(w->residuals) + first, *x = STAGES_OF(m->open);
  stages scales[DIRECTIONS];
  set_tolerances(w, first);
  for (int i = 0; i < n; i++) {
    store(STAGES_OF(&m->remainder[i]),
          times(1 / m->tolerances[i], load(&given[i])));
    store(&x[i], all_stages(0));
  }
  double share = INFINITY;
  for (int k = 0; share > 1 && m->iterations_left > 0; m->iterations_left--) {
    take_direction(w, k, scales, x);
    share = unsolved_share(m, x, accuracy);
    k = (k + 1) % DIRECTIONS;
  }
  for (int i = 0; share <= 1 && i < n; i++)
    store(&given[i], load(&x[i]));
  return share <= 1;
}

/* Overwrites the residuals with the solution, or with NaN. An iteration may
 * leave the share `accuracy` of it. */
static TARGET void solve_residuals(const stage_work *w, double accuracy) {
  const newton_matrix *m = w->matrix;
  for (int first = 0; first < w->tape->system->n_states;
       first += m->jacobian.n_states) {
    stages *x = STAGES_OF(w->residuals) + first;
    if (!m->is_complete && iterate(w, first, accuracy))
      continue;
    if (!m->complete.plan) {
      store(x, all_stages(NAN));
      return;
    }
    if (!m->is_complete)
      factorise_completely(w);
    solve_completely(m, x);
  }
}
