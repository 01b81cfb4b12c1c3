#include "taylor.h"

enum { LEAST_ORDER = 9 };

/* Lanes share the cost of a series, but not that of the rest of a step. So they
 * gain from fewer, longer steps. */
enum { EXTRA_ORDER_IN_LANES = 4 };

/* How far ahead the past is wanted, in units: a step seldom grows by more. */
static const double OUTLOOK = 1.5;

int order_for(double rtol) {
  const double order = ceil(2 - 0.7 * log(rtol));
  return (int)fmax(LEAST_ORDER, fmin(order, MAX_ADAPTIVE_ORDER));
}

int order_for_lanes(double rtol) {
  return (int)fmin(order_for(rtol) + EXTRA_ORDER_IN_LANES, MAX_ADAPTIVE_ORDER);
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

workspace workspace_new(const tape *t, const kernel *k, const step_goal *goal) {
  arena *memory = t->system->graph->memory;
  const size_t width = (size_t)k->width;
  const size_t weights = width * (size_t)t->n_weights;
  return (workspace){.steps = step_batch_new(t, k, t->order),
                     .tape = t,
                     .rtol = goal->rtol,
                     .atol = least_error(goal),
                     .weights = NEW(memory, double, weights),
                     .defect = NEW(memory, double, width),
                     .watched_defect = NEW(memory, double, width)};
}

taylor_lane taylor_lane_new(const workspace *work, const step_goal *goal,
                            instance *model, step *own) {
  const ode_system *system = model->system;
  return (taylor_lane){
      .work = work,
      .goal = goal,
      .model = model,
      .step = own,
      .column = own->lane,
      .horizon = INFINITY,
      .scratch = NEW(system->graph->memory, double, system->n_states)};
}

void taylor_begin(taylor_lane *lane) {
  lane->rescues = 0;
  set_step_unit(lane->step, first_unit(lane->goal));
}

void taylor_reload(const taylor_lane *lane) {
  const tape *t = lane->work->tape;
  instance *x = lane->model;
  const point at = instance_point(x);
  evaluate(x->system->graph, t->weight_work, &at, x->values);
  double *weight = lane->work->weights + lane->column;
  for (int i = 0; i < t->n_weights; i++, weight += lane->work->steps.width)
    *weight = x->values[t->weight_nodes[i]];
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
