#include "course.h"

#include <math.h>

enum { FIRST_INTERVALS = 20, MOST_FIRST_HALVINGS = 12 };

/* A mesh in the making, which is followed as it grows. */
typedef struct {
  engine *engine;
  course *course;
  int room;
  double *sizes; /* the largest of each state so far */
  double *rough; /* where a crossing in fewer steps ended */
  bool checks_errors;
} builder;

static double *copy_of(const engine *e, const double *from, int count) {
  return arena_grow(e->memory, from, (size_t)count, (size_t)count,
                    sizeof(double));
}

course *course_copy(const engine *e, const course *c) {
  course *copy = NEW(e->memory, course, 1);
  *copy = *c;
  copy->knots = copy_of(e, c->knots, (c->count + 1) * e->size);
  copy->limits = copy_of(e, c->limits, c->n_limits);
  copy->multipliers = copy_of(e, c->multipliers, c->n_limits);
  copy->bound_multipliers =
      copy_of(e, c->bound_multipliers, 2 * c->count * e->m);
  return copy;
}

static void add_cost(course *c, double cost) {
  c->cost += cost;
  c->gross_cost += fabs(cost);
}

bool advance(engine *e, course *c, int k) {
  const interval *span = &c->intervals[k];
  const double *knot = knot_of(e, c, k);
  double *decision = decision_of(e, c, k);
  if (k == 0)
    c->cost = c->gross_cost = 0;
  if (!has_decision(span))
    copy_numbers(decision, knot + e->n, e->m);
  if (!cross_interval(e, span, knot, decision, PARTS, WITH_VALUES))
    return false;
  copy_numbers(knot_of(e, c, k + 1), e->state, e->n);
  copy_numbers(c->limits + first_limit(e, k), e->cap_values + e->caps.n_roots,
               first_limit(e, 1));
  add_cost(c, e->cost);
  if (k + 1 < c->count)
    return true;
  double *conditions = c->limits + first_limit(e, c->count);
  add_cost(c, evaluate_ends(e, knot_of(e, c, c->count), conditions));
  double sum = c->cost;
  for (int i = 0; i < e->problem->n_ends; i++)
    sum += conditions[i];
  return isfinite(sum);
}

bool follow_course(engine *e, course *c) {
  for (int k = 0; k < c->count; k++)
    if (!advance(e, c, k))
      return false;
  return true;
}

double worst_breach(const course *c) {
  double worst = 0;
  for (int i = 0; i < c->n_limits; i++)
    if (c->limit_weights[i] > 0)
      worst = fmax(worst, c->limits[i]);
  return worst;
}

double crossing_error(const engine *e, const double *state, const double *other,
                      const double *sizes) {
  double error = 0;
  for (int i = 0; i < e->n; i++)
    if (state[i] != other[i])
      error = fmax(error,
                   fabs(state[i] - other[i]) / fmax(sizes[i], fabs(state[i])));
  return error;
}

static builder builder_new(engine *e, int room, bool checks_errors) {
  course *c = NEW(e->memory, course, 1);
  c->intervals = NEW(e->memory, interval, room);
  c->knots = NEW(e->memory, double, (size_t)(room + 1) * (size_t)e->size);
  copy_numbers(c->knots, e->problem->initial, e->size);
  return (builder){e,
                   c,
                   room,
                   NEW(e->memory, double, e->n),
                   NEW(e->memory, double, e->n),
                   checks_errors};
}

static void append(builder *b, const interval *span, const double *decision) {
  const engine *e = b->engine;
  course *c = b->course;
  if (c->count == b->room) {
    const size_t used = (size_t)b->room, row = (size_t)e->size * sizeof(double);
    b->room *= 2;
    c->intervals = arena_grow(e->memory, c->intervals, used, 2 * used,
                              sizeof *c->intervals);
    c->knots = arena_grow(e->memory, c->knots, used + 1, 2 * used + 1, row);
  }
  c->intervals[c->count] = *span;
  copy_numbers(knot_of(e, c, c->count + 1), e->state, e->n);
  copy_numbers(decision_of(e, c, c->count), decision, e->m);
  c->count++;
  for (int i = 0; i < e->n; i++)
    b->sizes[i] = fmax(b->sizes[i], fabs(e->state[i]));
}

/* Would explicit steps be near the edge of their stability? */
static bool is_stiff(engine *e, const interval *span, const double *knot,
                     const double *decision) {
  const control_step step = step_within(e, span, knot, decision, 0, 1);
  set_modes(e, span->mode_time);
  copy_numbers(e->state, knot, e->n);
  place_site(e, &step, 0.5, WITH_VALUES, &e->event);
  return fastest_rate(e, &e->event) * span->length / PARTS > 2;
}

/* Adds the interval, in halves if it cannot be crossed well enough. */
static bool extend(builder *b, interval span, const double *decision,
                   int halvings) {
  engine *e = b->engine;
  const double *knot = knot_of(e, b->course, b->course->count);
  span.is_implicit = span.length > 0 && is_stiff(e, &span, knot, decision);
  bool is_crossed =
      cross_interval(e, &span, knot, decision, PARTS, WITH_VALUES);
  const bool may_halve =
      span.length > 2 * SHORTEST_INTERVAL * control_span(e->problem) &&
      b->course->count < MOST_INTERVALS;
  if (is_crossed && may_halve && b->checks_errors &&
      halvings < MOST_FIRST_HALVINGS) {
    copy_numbers(b->rough, e->state, e->n);
    is_crossed =
        cross_interval(e, &span, knot, decision, FINE_PARTS, WITH_VALUES) &&
        crossing_error(e, e->state, b->rough, b->sizes) < 1e-3;
  }
  if (is_crossed)
    append(b, &span, decision);
  if (is_crossed || !may_halve)
    return is_crossed;
  double *middle = NEW(e->memory, double, e->m);
  for (int j = 0; j < e->m; j++)
    middle[j] = (knot[e->n + j] + decision[j]) / 2;
  span.length /= 2;
  interval second = span;
  second.time += span.length;
  return extend(b, span, middle, halvings + 1) &&
         extend(b, second, decision, halvings + 1);
}

static void weigh(const engine *e, course *c) {
  const double horizon = control_span(e->problem);
  const int n_caps = e->caps.n_roots, n_ends = e->problem->n_ends;
  double next = 0, reach = 0; /* of the next length, and of the next decision */
  for (int k = c->count - 1; k >= 0; k--) {
    interval *span = &c->intervals[k];
    const double share = span->length / horizon;
    span->weight = share > 0 ? share : next / 2;
    next = share > 0 ? share : next;
    span->decision_weight = reach + share / 2;
    reach = has_decision(span) ? share / 2 : reach + share;
    /* No control can change the states at the start. */
    const bool has_moved = share > 0 || span->time > e->problem->breaks[0];
    for (int i = 0; i < PARTS * n_caps && span->kind != INTERVAL_EVENT; i++)
      if (has_moved || e->is_mixed[i % n_caps])
        c->limit_weights[first_limit(e, k) + i] = span->weight / PARTS / n_caps;
  }
  for (int i = 0; i < n_ends; i++)
    c->limit_weights[first_limit(e, c->count) + i] = 1.0 / n_ends;
}

static course *finished(const builder *b) {
  engine *e = b->engine;
  course *c = b->course;
  c->n_limits = first_limit(e, c->count) + e->problem->n_ends;
  c->limits = NEW(e->memory, double, c->n_limits);
  c->limit_weights = NEW(e->memory, double, c->n_limits);
  c->estimates = NEW(e->memory, double, c->n_limits);
  c->multipliers = NEW(e->memory, double, c->n_limits);
  c->bound_multipliers = NEW(e->memory, double, 2 * c->count * e->m);
  weigh(e, c);
  return follow_course(e, c) ? c : NULL;
}

static bool add_events(builder *b, interval span, const double *controls) {
  const event_rules *rules = &b->engine->problem->system->rules;
  span.kind = INTERVAL_EVENT;
  for (int i = 0; i < rules->n_appointments; i++) {
    span.rule = rules->timetable[i].rule;
    if (rules->timetable[i].time == span.time && !extend(b, span, controls, 0))
      return false;
  }
  return true;
}

course *first_course(engine *e, guess_rule *guessed, int guess) {
  const control_problem *p = e->problem;
  const double horizon = control_span(p);
  const int wanted = FIRST_INTERVALS * (p->n_caps > 0 ? 2 : 1);
  builder b = builder_new(e, 2 * FIRST_INTERVALS, true);
  double *controls = knot_of(e, b.course, 0) + e->n;
  guessed(e, guess, 0, controls);
  controls = copy_of(e, controls, e->m);
  for (int i = 0; i + 1 < p->n_breaks; i++) {
    const double from = p->breaks[i], length = p->breaks[i + 1] - from;
    interval span = {.kind = p->decides[i] ? INTERVAL_JUMP : INTERVAL_HOLD,
                     .time = from,
                     .mode_time = from + length / 2};
    if (!add_events(&b, span, controls))
      return NULL;
    if (p->decides[i])
      guessed(e, guess, (from - p->breaks[0]) / horizon, controls);
    if (!extend(&b, span, controls, 0))
      return NULL;
    const int pieces = 1 + (int)(0.999 * wanted * length / horizon);
    span.kind = p->is_held ? INTERVAL_HOLD : INTERVAL_RAMP;
    span.length = length / pieces;
    for (int k = 0; k < pieces; k++) {
      span.time = from + k * span.length;
      if (!p->is_held)
        guessed(e, guess, (span.time + span.length - p->breaks[0]) / horizon,
                controls);
      if (!extend(&b, span, controls, 0))
        return NULL;
    }
  }
  return finished(&b);
}

/* A cap's multiplier is spread evenly over the pieces of its interval. */
static void inherit_estimates(const engine *e, const course *c, course *finer) {
  const int n_caps = e->caps.n_roots;
  for (int k = 0; k < finer->count; k++) {
    const interval *span = &finer->intervals[k];
    const double whole = c->intervals[span->parent].length;
    const double *old = c->estimates + first_limit(e, span->parent);
    for (int i = 0; i < PARTS * n_caps; i++)
      finer->estimates[first_limit(e, k) + i] =
          span->length == whole ? old[i]
                                : (old[i % n_caps] + old[n_caps + i % n_caps]) /
                                      PARTS * span->length / whole;
  }
  copy_numbers(finer->estimates + first_limit(e, finer->count),
               c->estimates + first_limit(e, c->count), e->problem->n_ends);
  copy_numbers(finer->multipliers, finer->estimates, finer->n_limits);
}

course *finer_course(engine *e, const course *c, const int *pieces) {
  int count = 0;
  for (int k = 0; k < c->count; k++)
    count += pieces[k];
  builder b = builder_new(e, count, false);
  copy_numbers(b.course->knots, c->knots, e->size);
  double *controls = NEW(e->memory, double, e->m);
  for (int k = 0; k < c->count; k++) {
    const double *left = knot_of(e, c, k) + e->n, *right = decision_of(e, c, k);
    interval span = c->intervals[k];
    span.length /= pieces[k];
    span.parent = k;
    for (int piece = 0; piece < pieces[k]; piece++) {
      const double rest = (pieces[k] - piece - 1.0) / pieces[k];
      span.time = c->intervals[k].time + piece * span.length;
      for (int j = 0; j < e->m; j++)
        controls[j] = right[j] + rest * (left[j] - right[j]);
      if (!extend(&b, span, controls, 0))
        return NULL;
    }
  }
  course *finer = finished(&b);
  if (finer)
    inherit_estimates(e, c, finer);
  return finer;
}
