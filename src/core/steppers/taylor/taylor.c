#include "taylor.h"

#include "bundle_form.h"

/* Runs side by side take a register for each weight and coefficient. Once those
 * outgrow the processor's cache, each lane adds only this much speed. */
static const double CACHED_NUMBERS = 7e4, LANE_GAIN = 0.3;

/* How far ahead the past is wanted, in units: a step seldom grows by more. */
static const double OUTLOOK = 1.5;

const tape *solver_tape(const ode_system *system, const kernel *k,
                        double rtol) {
  return tape_for_one_run(system, order_for(rtol), register_width(k->set));
}

const tape *sweep_tape(const ode_system *system, const kernel *k, double rtol) {
  const int width = register_width(k->set);
  const double numbers =
      system->graph->count / 3.0 + 1.5 * system->n_states * order_for(rtol);
  if (numbers * width > CACHED_NUMBERS) {
    const tape *t = solver_tape(system, k, rtol);
    if (t && t->bundled && t->bundled->gain > 1 + LANE_GAIN * width)
      return t;
  }
  return tape_build(system, order_for_lanes(rtol));
}

step_batch step_batch_new(const tape *t, const kernel *k, int degree) {
  arena *memory = t->system->graph->memory;
  const size_t width = (size_t)k->width;
  const size_t row = width * (size_t)t->n_series;
  const int n_followed = count_followed_outputs(t->system);
  const size_t summits = width * (size_t)(t->system->n_states + 2 * n_followed);
  const size_t coefficients = row * (size_t)(degree + 3);
  return (step_batch){.width = k->width,
                      .n_series = t->n_series,
                      .degree = degree,
                      .coefficients = NEW(memory, double, coefficients),
                      .time = NEW(memory, double, width),
                      .unit = NEW(memory, double, width),
                      .length = NEW(memory, double, width),
                      .summits = NEW(memory, double, summits),
                      .watched = t->watched,
                      .n_followed = n_followed,
                      .followed = t->schedule->followed,
                      .reader = k->reader};
}

/* No argument equals NaN, so each function's first call is made. */
static double *no_calls(const tape *t, size_t width) {
  if (!t->has_functions)
    return NULL;
  const size_t count = 2 * width * (size_t)t->n_series;
  double *calls = NEW(t->system->graph->memory, double, count);
  for (size_t i = 0; i < count; i++)
    calls[i] = NAN;
  return calls;
}

workspace workspace_new(const tape *t, const kernel *k, const step_goal *goal) {
  arena *memory = t->system->graph->memory;
  const size_t width = (size_t)k->width;
  const size_t weights = width * (size_t)weighted_tape(t)->n_weights;
  return (workspace){
      .steps = step_batch_new(t, k, t->order),
      .tape = t,
      .rtol = goal->rtol,
      .atol = least_error(goal),
      .weights = NEW(memory, double, weights),
      .calls = no_calls(t, width),
      .orders = NEW(memory, double, width),
      .rates = t->bundled ? UNSET(memory, double, t->system->n_states) : NULL,
      .defect = NEW(memory, double, width),
      .watched_defect = NEW(memory, double, width)};
}

taylor_lane taylor_lane_new(const workspace *work, const step_goal *goal,
                            instance *model, step *own) {
  const ode_system *system = model->system;
  work->orders[own->lane] = work->tape->order;
  return (taylor_lane){
      .work = work,
      .goal = goal,
      .model = model,
      .step = own,
      .column = own->lane,
      .order = work->tape->order,
      .horizon = INFINITY,
      .scratch = NEW(system->graph->memory, double, system->n_states)};
}

void taylor_begin(taylor_lane *lane) {
  lane->rescues = 0;
  lane->orders = (order_memory){0};
  set_step_unit(lane->step, first_unit(lane->goal));
}

void taylor_reload(const taylor_lane *lane) {
  const tape *t = lane->work->tape;
  instance *x = lane->model;
  const point at = instance_point(x);
  evaluate(x->system->graph, t->weight_work, &at, x->values);
  const tape *loaded = weighted_tape(t);
  double *weight = lane->work->weights + lane->column;
  for (int i = 0; i < loaded->n_weights; i++, weight += lane->work->steps.width)
    *weight = x->values[loaded->weight_nodes[i]];
}

void taylor_reload_modes(const taylor_lane *lane) {
  const tape *t = lane->work->tape;
  instance *x = lane->model;
  const point at = instance_point(x);
  evaluate(x->system->graph, t->modal_work, &at, x->values);
  const int *nodes = weighted_tape(t)->weight_nodes;
  const ptrdiff_t width = lane->work->steps.width;
  double *weights = lane->work->weights + lane->column;
  for (int i = 0; i < t->n_modal_weights; i++)
    weights[t->modal_weights[i] * width] =
        x->values[nodes[t->modal_weights[i]]];
}

void taylor_recall(taylor_lane *lane) {
  const instance *x = lane->model;
  const step *s = lane->step;
  const double unit = step_unit(s);
  const outlook wanted = {x->time, fmin(OUTLOOK * unit, s->stop - x->time),
                          lane->work->rtol, lane->work->atol};
  lane->horizon = history_look_ahead(x->history, &wanted);
  for (int i = 0; i < x->system->delays.n_reads; i++) {
    double terms[MAX_ADAPTIVE_ORDER + 1];
    history_series(x->history, i, x->time, unit, terms);
    double *series = series_at(s, x->system->n_states + i);
    for (int k = 0; k <= s->batch->degree; k++)
      series[k * spacing(s)] = terms[k];
  }
}
