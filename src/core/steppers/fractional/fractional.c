#include "fractional.h"

/* The sum of exponentials allows no better. */
static const double LEAST_RTOL = 1e-13;

/* The timeline turns a state far below this into 0, which must be no error. */
static const double LEAST_ATOL = 1e10 * SMALLEST_STATE;

/* Errors must fade within this share of the time to the next row, and of the
 * model's own time scale. */
static const double SETTLING_SHARE = 0x1p-8;

/* A wave's argument may move this far in a step. A ramp turns where its
 * argument is within this of 0, and there it may move as far. */
static const double WAVE_REACH = 4, RAMP_REACH = 40;

/* A failed step at a state this many times the largest first one is a blow-up.
 */
static const double BLOWN_UP = 1e10;

enum { MAX_STALLED = 5000, MAX_GROWTH = 4, RETREAT = 3 };

step_batch fractional_batch(const fractional_plan *plan, step_reader reading) {
  const schedule *work = plan->schedule;
  arena *memory = work->system->graph->memory;
  const int n = work->system->n_states, n_series = n + work->n_watched;
  const int n_followed = count_followed_outputs(work->system);
  int *watched = NEW(memory, int, work->n_watched);
  for (int w = 0; w < work->n_watched; w++)
    watched[w] = n + w;
  return (step_batch){.width = 1,
                      .n_series = n_series,
                      .degree = POINTS,
                      .coefficients =
                          NEW(memory, double, (size_t)n_series *(POINTS + 3)),
                      .time = NEW(memory, double, 1),
                      .unit = NEW(memory, double, 1),
                      .length = NEW(memory, double, 1),
                      .summits = NEW(memory, double, n + 2 * n_followed),
                      .watched = watched,
                      .n_followed = n_followed,
                      .followed = work->followed,
                      .reader = reading};
}

static int count_samples(const fractional_plan *plan) {
  return plan->schedule->n_watched + plan->shapers.count;
}

fractional_stepper fractional_new(const fractional_plan *plan,
                                  const step_goal *goal, instance *model,
                                  step *own) {
  arena *memory = model->system->graph->memory;
  const double span = goal->end > goal->start ? goal->end - goal->start : 1;
  return (fractional_stepper){
      .goal = goal,
      .step = own,
      .stages = stages_new(plan, model, span, fmax(goal->rtol, LEAST_RTOL),
                           fmax(goal->atol, LEAST_ATOL)),
      .samples = NEW(memory, point_values, count_samples(plan)),
      .first_samples = NEW(memory, double, count_samples(plan))};
}

static bool has_finite_rates(instance *x) {
  stages_evaluate_at(x, x->time, x->state);
  for (int i = 0; i < x->system->n_states; i++)
    if (!isfinite(x->values[x->system->rates[i]]) ||
        !(fabs(x->state[i]) < HUGE_STATE))
      return false;
  return true;
}

/* The first step's error fades as the power 1 + order of its length. After an
 * impulse, the states themselves are singular, and the power is the order. */
static void restart(fractional_stepper *f, bool kicked, double noise) {
  stage_solver *s = &f->stages;
  instance *x = s->model;
  if (!has_finite_rates(x) && end_if_not_finite(x))
    return;
  double order = 1;
  for (int i = 0; i < s->integrals.n; i++)
    order = fmin(order, s->integrals.kernels[i]->order);
  const double scale = stages_time_scale(s, noise), span = s->integrals.span;
  if (scale < span * stride_at(MAX_LEVEL).length) {
    instance_end(x, STATUS_STEP_VANISHED, NO_STATE, NO_NODE);
    return;
  }
  f->anchor = x->time;
  f->since = 0;
  f->stalled = 0;
  f->settling = SETTLING_SHARE * fmin(scale, f->step->next_read - x->time);
  f->fading = kicked ? order : 1;
  const double first =
      f->settling * pow(s->tolerance.rtol, 1 / (kicked ? order : 1 + order));
  f->level = (int)fmax(0, fmin(2 * log2(span / first), MAX_LEVEL));
  memcpy(s->tolerance.anchors, x->state,
         (size_t)x->system->n_states * sizeof(double));
}

void fractional_begin(fractional_stepper *f) {
  if (is_running(f->stages.model))
    stages_begin(&f->stages);
  if (is_running(f->stages.model))
    restart(f, false, 0);
}

/* Within the first step after a break, a line is the best that can be drawn. */
static polynomial through_stages(const fractional_stepper *f, double first,
                                 const point_values *values) {
  if (f->since == 0)
    return (polynomial){1, {first, values->at[POINTS - 1] - first}};
  double changes[POINTS + 1] = {0};
  for (int j = 0; j < POINTS; j++)
    changes[j + 1] = values->at[j] - first;
  polynomial p =
      polynomial_through(f->stages.plan->basis.points, changes, POINTS + 1);
  p.a[0] = first;
  return p;
}

/* From the last two Chebyshev coefficients, since one can vanish by chance. */
static double tail_of(const polynomial *p) {
  if (p->degree < POINTS)
    return 0;
  const double last = p->a[POINTS];
  const double before = p->a[POINTS - 1] + last * POINTS / 2;
  return ldexp(fabs(last) + fabs(before), 1 - 2 * POINTS);
}

static void write_series(const step *s, int series, const polynomial *p) {
  for (int k = 0; k <= POINTS; k++)
    series_at(s, series)[k * spacing(s)] = k <= p->degree ? p->a[k] : 0;
}

/* These two write polynomials, and return the largest error over the allowed.
 */
static double write_states(fractional_stepper *f) {
  stage_solver *s = &f->stages;
  double worst = 0;
  for (int i = 0; i < s->integrals.n_states; i++) {
    const polynomial p = through_stages(f, s->model->state[i], &s->values[i]);
    write_series(f->step, i, &p);
    /* Rounding is no less in a short step, so it must not keep steps short. */
    const double error = (tail_of(&p) - s->noise[i]) / s->allowed[i];
    if (error > worst) {
      worst = error;
      s->trouble.state = i;
    }
  }
  return worst;
}

static int sampled_node(const fractional_plan *plan, int sample) {
  const schedule *work = plan->schedule;
  if (sample < work->n_watched)
    return work->watched[sample];
  const int shaper = plan->shapers.ids[sample - work->n_watched];
  return work->system->graph->nodes[shaper].a;
}

static void take_samples(fractional_stepper *f) {
  stage_solver *s = &f->stages;
  instance *x = s->model;
  const int count = count_samples(s->plan);
  stages_evaluate_at(x, x->time, x->state);
  for (int w = 0; w < count; w++)
    f->first_samples[w] = x->values[sampled_node(s->plan, w)];
  for (int j = 0; j < POINTS; j++) {
    stages_evaluate(s, f->tried, j);
    for (int w = 0; w < count; w++)
      f->samples[w].at[j] = x->values[sampled_node(s->plan, w)];
  }
  evaluate_magnitudes(x->system->graph, x->schedule->all, x->values,
                      x->magnitudes);
}

static double write_watched(fractional_stepper *f) {
  const stage_solver *s = &f->stages;
  const schedule *work = s->plan->schedule;
  double worst = 0;
  for (int w = 0; w < work->n_watched; w++) {
    const polynomial p = through_stages(f, f->first_samples[w], &f->samples[w]);
    write_series(f->step, s->integrals.n_states + w, &p);
    const double size = s->model->magnitudes[work->watched[w]] + fabs(p.a[0]);
    const double allowed = s->tolerance.rtol * (1 + s->tolerance.slack) * size;
    /* Of the states, only the step's error control can answer for a node. */
    if (!(work->system->graph->nodes[work->watched[w]].depends & ON_TIME))
      continue;
    worst = fmax(worst, tail_of(&p) / (allowed + s->tolerance.atol));
  }
  return worst;
}

/* Whether a pulse could lie unseen between two stages. */
static bool could_miss_pulse(const fractional_stepper *f) {
  const fractional_plan *plan = f->stages.plan;
  const node *nodes = plan->schedule->system->graph->nodes;
  for (int i = 0; i < plan->shapers.count; i++) {
    const int w = plan->schedule->n_watched + i;
    polynomial u = through_stages(f, f->first_samples[w], &f->samples[w]);
    const bool is_wave =
        operations[nodes[plan->shapers.ids[i]].op].shape == SHAPE_WAVE;
    if (!(polynomial_reach(&u, 1) > (is_wave ? WAVE_REACH : RAMP_REACH)))
      continue;
    if (u.a[0] > 0)
      u = polynomial_negated(&u);
    u.a[0] += RAMP_REACH;
    if (is_wave || polynomial_first_rise(&u, 0, 1) >= 0)
      return true;
  }
  return false;
}

/* The step's error over the allowed; infinite where there is no step. */
static double attempt(fractional_stepper *f) {
  stage_solver *s = &f->stages;
  const double reached = f->since + f->tried.length * s->integrals.span;
  s->tolerance.slack =
      reached < f->settling ? pow(f->settling / reached, f->fading) - 1 : 0;
  if (!stages_solve(s, f->tried))
    return INFINITY;
  const double error = write_states(f);
  if (count_samples(s->plan) == 0 || error > 1)
    return error;
  take_samples(f);
  return could_miss_pulse(f) ? INFINITY : fmax(error, write_watched(f));
}

static void give_up(const fractional_stepper *f) {
  const stage_solver *s = &f->stages;
  instance *x = s->model;
  x->outcome = s->trouble;
  double first = 0;
  for (int i = 0; i < s->integrals.n; i++)
    first = fmax(first, fabs(s->tolerance.anchors[i]));
  for (int i = 0; i < s->integrals.n; i++)
    if (first > 0 && fabs(x->state[i]) > BLOWN_UP * first)
      instance_end(x, STATUS_UNBOUNDED, i, NO_NODE);
}

verdict fractional_try(fractional_stepper *f) {
  const double span = f->stages.integrals.span, time = f->stages.model->time;
  const double left = (f->step->stop - f->anchor - f->since) / span;
  f->tried = stride_at(f->level);
  const bool is_last = f->tried.length >= left;
  if (is_last)
    f->tried = (stride){fmax(left, stride_at(MAX_LEVEL).length), OFF_LEVEL};
  const double error = attempt(f);
  /* The levels by which the step could grow; the error goes as length^POINTS.
   */
  const double room = floor(-2 * log2(2 * error + DBL_MIN) / POINTS);
  if (!(error <= 1) || f->stalled > MAX_STALLED) {
    const int level = is_last ? (int)(-2 * log2(f->tried.length)) : f->level;
    f->level = level + (int)fmin(fmax(-room, 1), RETREAT);
    if (f->level > MAX_LEVEL || f->stalled > MAX_STALLED)
      give_up(f);
    return STEP_ABANDONED;
  }
  const double length = f->tried.length * span;
  /* Soon after a break, the distance from it limits the step. */
  const double reach = 2 * log2(2 * (f->since + length) / length);
  const int growth = (int)fmin(fmax(room, 0), fmin(reach, MAX_GROWTH));
  f->next_level = is_last ? f->level : f->level - growth;
  set_step_unit(f->step, length);
  const double end = fmin(f->anchor + (f->since + length), f->step->stop);
  set_step_end(f->step, is_last ? f->step->stop : fmax(end, time), 1);
  return STEP_PROPOSED;
}

void fractional_accept(fractional_stepper *f) {
  stage_solver *s = &f->stages;
  const double share = step_length(f->step);
  for (int i = 0; i < f->step->batch->n_series; i++) {
    const polynomial p = step_polynomial(f->step, i);
    const polynomial slope = polynomial_slope(&p);
    *end_value(f->step, i) = share == 1 && i < s->integrals.n_states
                                 ? s->values[i].at[POINTS - 1]
                                 : polynomial_value(&p, share);
    *end_slope(f->step, i) = polynomial_value(&slope, share);
  }
  integrals_absorb(&s->integrals, f->tried, share, s->rates);
  const double since = f->since + share * step_unit(f->step);
  f->stalled = since == f->since ? f->stalled + 1 : 0;
  f->since = since;
  f->level = f->next_level > 0 ? f->next_level : 0;
}

/* How far from its threshold a guard may be, just after it has flipped. */
static double switch_noise(const fractional_stepper *f) {
  const stage_solver *s = &f->stages;
  double largest = fabs(s->model->time);
  for (int i = 0; i < s->integrals.n; i++)
    largest = fmax(
        largest, fmax(fabs(s->model->state[i]), fabs(s->tolerance.anchors[i])));
  return s->tolerance.rtol * largest;
}

void fractional_resume(fractional_stepper *f, bool jumped) {
  state_integrals *all = &f->stages.integrals;
  const instance *x = f->stages.model;
  bool kicked = false;
  for (int i = 0; i < all->n_states; i++) {
    const double jump = x->state[i] - *end_value(f->step, i);
    if (is_accumulator(x->system, i)) {
      /* It starts again from each row. */
      all->bases[i] = x->state[i];
    } else if (jumped && i >= all->n && fabs(jump) > SMALLEST_STATE) {
      /* Moving a switch's time moves the rate by an impulse. */
      integrals_kick(all, i, jump);
      kicked = true;
    }
  }
  if (jumped)
    restart(f, kicked, switch_noise(f));
}
