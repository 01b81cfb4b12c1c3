#include "descent.h"

#include <math.h>

#include "survey.h"

enum {
  STEPS_BETWEEN_SURVEYS = 25,
  MOST_STAGES_OF_DESCENT = 80,
  MOST_FAILURES = 12,
  MOST_LAST_REFINEMENTS = 6,
  MOST_PIECES = 4,
  MOST_ADDED_INTERVALS = 6000
};

/* Relative to the cost. A higher price would drown it in rounding, and a breach
 * that is charged so much will not go. */
#define HIGHEST_PRICE 1e15
#define HOPELESS_CHARGE 1e6
/* Until the barrier is this low, the mesh only has to follow the states. */
#define FIRST_REFINED_HEIGHT 5e-4

static double size_of_cost(const course *c) {
  return fmax(fabs(c->cost), 0.01 * c->gross_cost);
}

static double cost_scale(const descent *d) {
  return fmax(size_of_cost(d->search.course), 1e-13 * d->first_scale);
}

static double breach_charge(const descent *d) {
  const double breach = worst_breach(d->search.course);
  return d->search.barrier.price * breach * breach;
}

double descent_scale(const descent *d) {
  return fmax(cost_scale(d), breach_charge(d));
}

descent descent_new(engine *e, course *c, double height) {
  descent d = {.search = newton_new(e),
               .first_scale = size_of_cost(c) > 0 ? size_of_cost(c) : 1};
  d.search.course = c;
  d.search.barrier.price =
      100 * d.first_scale / pow(fmax(1, worst_breach(c)), 2);
  d.search.barrier.height = height * descent_scale(&d);
  newton_take(&d.search, c);
  return d;
}

/* For an error that falls as this `power` of the length. */
static int pieces_for(double error, double tolerance, double power) {
  if (error <= tolerance)
    return 1;
  return (int)fmin(MOST_PIECES, ceil(pow(2 * error / tolerance, 1 / power)));
}

static int larger(int a, int b) { return a > b ? a : b; }

/* The gap that the mesh answers for, without the barrier's share. */
static double mesh_gap(const descent *d, const survey *found, int k) {
  const newton *search = &d->search;
  const double barriers = search->engine->caps.n_roots > 0 ? 3 : 1.5;
  return fmax(0, found->intervals[k].gap -
                     barriers * search->barrier.height *
                         search->course->intervals[k].weight);
}

/* The gap above which an interval is cut; infinite if the whole is small. A
 * small mesh can afford more digits, which the controls' own values need. */
static double tolerated_gap(const descent *d, const survey *found) {
  const course *c = d->search.course;
  const double scale = descent_scale(d), height = d->search.barrier.height;
  if (!d->has_converged || height > FIRST_REFINED_HEIGHT * scale)
    return INFINITY;
  const double goal = c->count < 64 ? 1e-8 : c->count < 200 ? 1.5e-6 : 3e-6;
  const double tolerance =
      fmax(fmax(height, 1e-3 * breach_charge(d)),
           goal * scale * d->search.engine->problem->strictness);
  double total = 0;
  for (int k = 0; k < c->count; k++)
    total += mesh_gap(d, found, k);
  return total > tolerance ? 1.5 * tolerance / c->count : INFINITY;
}

/* True if the mesh has changed. */
static bool refine(descent *d) {
  engine *e = d->search.engine;
  const control_problem *p = e->problem;
  const course *c = d->search.course;
  const double scale = descent_scale(d);
  const survey found = survey_course(e, c, scale, false);
  const double gap = tolerated_gap(d, &found);
  const double level =
      fmax(d->search.barrier.height / scale, 0.01 * worst_breach(c));
  /* At a least cost, errors count only by their squares; in a constraint they
   * count in full. */
  const double error = fmin(
      1e-4, fmax(0.1 * level, (c->n_limits > 0 ? 2e-8 : 2e-7) * p->strictness));
  const double breach = fmax(level, 5e-7 * p->strictness);
  const bool is_full = c->count > 4 * p->n_breaks + MOST_ADDED_INTERVALS;
  int *pieces = NEW(e->memory, int, c->count);
  bool is_cut = false;
  for (int k = 0; k < c->count; k++) {
    const shortfall *own = &found.intervals[k];
    const interval *span = &c->intervals[k];
    /* A stiff state's error is forgotten at once. */
    const double state_error =
        fmin(1e-3, (span->is_implicit ? 500 * sqrt(p->strictness) : 5) * error);
    const int for_steps = larger(pieces_for(own->cost_error, error * scale, 5),
                                 pieces_for(own->state_error, state_error, 5));
    const int for_controls =
        larger(pieces_for(mesh_gap(d, &found, k), gap, 3),
               d->has_converged ? pieces_for(own->breach, breach, 3) : 1);
    pieces[k] = is_full ? for_steps : larger(for_steps, for_controls);
    if (span->length < pieces[k] * SHORTEST_INTERVAL * control_span(p) ||
        c->count > MOST_INTERVALS / MOST_PIECES)
      pieces[k] = 1;
    is_cut |= pieces[k] > 1;
  }
  course *finer = is_cut ? finer_course(e, c, pieces) : NULL;
  if (finer)
    newton_take(&d->search, finer);
  return finer != NULL;
}

/* Updates the estimates, and raises the price if the constraints lag behind the
 * barrier. True if they are still to be brought into line. */
static bool tighten(descent *d) {
  barrier *b = &d->search.barrier;
  course *c = d->search.course;
  const double before = d->mismatch;
  const double allowed = fmax(1e-7, 3 * b->height / descent_scale(d));
  d->mismatch = settle_multipliers(c, b);
  if (b->price > HIGHEST_PRICE * fmax(d->first_scale, cost_scale(d)))
    return false;
  if (d->mismatch < 1)
    copy_numbers(c->estimates, c->multipliers, c->n_limits);
  if (d->mismatch > fmin(allowed, 0.5) && d->mismatch > 0.1 * before)
    b->price *= 10;
  return d->mismatch > allowed;
}

/* At a high price, a step that hardly changes the merit still moves the
 * multipliers, on which the next estimates and the survey rest. */
static double tolerated_fall(const descent *d, bool is_last) {
  const barrier *b = &d->search.barrier;
  const double scale = descent_scale(d);
  const double fall = (is_last ? 1e-3 : 0.1) * b->height;
  return d->search.course->n_limits == 0
             ? fall
             : fmin(fall, 0.01 * scale * scale / b->price);
}

static void round_kinks(descent *d) {
  engine *e = d->search.engine;
  const control_problem *p = e->problem;
  if (p->rounding_slot < 0)
    return;
  p->parameters[p->rounding_slot] =
      fmin(0.01, d->search.barrier.height / descent_scale(d));
  e->mode_time = NAN;
  follow_course(e, d->search.course);
}

void descend_to(descent *d, double height) {
  newton *search = &d->search;
  barrier *b = &search->barrier;
  const bool is_last = height <= LAST_HEIGHT;
  if (d->is_hopeless)
    return;
  int failures = 0, refinements = 0;
  for (int stage = 0; stage < MOST_STAGES_OF_DESCENT; stage++) {
    const int before = search->iterations;
    const bool is_low = b->height <= 2 * height * descent_scale(d);
    round_kinks(d);
    b->smoothing = 2e-7 * descent_scale(d);
    d->has_converged = newton_converge(
        search, tolerated_fall(d, is_low && is_last), STEPS_BETWEEN_SURVEYS);
    if (!d->has_converged && ++failures > MOST_FAILURES)
      return;
    const double lowest = height * descent_scale(d);
    const double mismatch = d->mismatch;
    const bool lags = d->has_converged && tighten(d);
    const bool is_there = is_low && b->height <= 2 * lowest && !lags;
    if (is_there && d->has_converged && refinements++ >= MOST_LAST_REFINEMENTS)
      return;
    /* While the constraints are coming into line, the mesh can wait. */
    const bool is_refined = (!lags || d->mismatch > mismatch / 2) && refine(d);
    const bool is_dear = breach_charge(d) >
                         HOPELESS_CHARGE * fmax(d->first_scale, cost_scale(d));
    d->is_hopeless = d->has_converged && is_dear && !is_refined &&
                     d->mismatch > mismatch / 2;
    if (d->is_hopeless)
      return;
    if (lags)
      b->height = fmax(b->height, 1e-6 * breach_charge(d));
    if (lags || !d->has_converged)
      continue;
    if (is_there && !(is_refined && is_last))
      return;
    const bool was_easy =
        search->iterations - before <= 2 && search->engine->caps.n_roots == 0;
    b->height = fmax(lowest, b->height / (was_easy ? 100 : 10));
  }
  d->has_converged = false;
}

static void move_onto_bounds(const engine *e, course *c, double nearness) {
  const control_problem *p = e->problem;
  for (int k = 0; k < c->count; k++) {
    for (int j = 0; j < e->m; j++) {
      double *control = &decision_of(e, c, k)[j];
      if (*control - p->lower[j] < nearness * e->ranges[j])
        *control = p->lower[j];
      if (p->upper[j] - *control < nearness * e->ranges[j])
        *control = p->upper[j];
    }
  }
}

void settle_on_bounds(descent *d) {
  round_kinks(d);
  engine *e = d->search.engine;
  const course *c = d->search.course;
  const double scale = descent_scale(d), allowed = LAST_HEIGHT * scale;
  double gap = NAN;
  for (int digits = 4; digits <= 12; digits++) {
    course *moved = course_copy(e, c);
    move_onto_bounds(e, moved, 3 * pow(10, -digits));
    if (!follow_course(e, moved) || moved->cost > c->cost + allowed ||
        worst_breach(moved) > worst_breach(c) + LAST_HEIGHT)
      continue;
    /* The least move upsets a singular arc's balance. */
    const double moved_gap = survey_course(e, moved, scale, false).gap;
    if (isnan(gap) && moved_gap > 100 * allowed)
      gap = survey_course(e, c, scale, false).gap;
    if (moved_gap <= 100 * allowed + fmax(gap, 0)) {
      d->search.course = moved;
      return;
    }
  }
}
