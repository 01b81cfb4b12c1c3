#include "solver.h"

#include <math.h>

#include "record.h"
#include "step_size.h"
#include "stiffness.h"
#include "switches.h"

int order_for(double rtol) {
  const double order = ceil(2 - 0.7 * log(rtol));
  return (int)fmax(9, fmin(order, MAX_ADAPTIVE_ORDER));
}

static run new_run(const tape *t, int lane) {
  const ode_system *system = t->system;
  const size_t n = (size_t)system->n_states, m = (size_t)t->n_switches;
  const size_t nodes = (size_t)system->graph->count;
  double *block = NEW(system->graph->memory, double,
                      7 * n + 2 * m + 2 * nodes + (size_t)system->n_parameters);
  return (run){.lane = lane,
               .state = block,
               .peaks = block + n,
               .peak_times = block + 2 * n,
               .slopes = block + 3 * n,
               .scratch = block + 4 * n,
               .began = block + 6 * n,
               .guards = block + 7 * n,
               .new_modes = block + 7 * n + m,
               .values = block + 7 * n + 2 * m,
               .magnitudes = block + 7 * n + 2 * m + nodes,
               .parameters = block + 7 * n + 2 * m + 2 * nodes};
}

solver *solver_new(const tape *t, const kernel *k, const request *wanted) {
  arena *memory = t->system->graph->memory;
  const size_t width = (size_t)k->width;
  solver *s = NEW(memory, solver, 1);
  *s = (solver){.request = *wanted, .tape = t, .kernel = k};
  s->work = (workspace){
      .tape = t,
      .rtol = wanted->rtol,
      .atol = fmax(wanted->atol, SMALLEST_STATE * 1e-10),
      .coefficients = NEW(memory, double,
                          width *(size_t)t->n_series *(size_t)(t->order + 3)),
      .weights = NEW(memory, double, width *(size_t)t->n_weights),
      .time = NEW(memory, double, width),
      .unit = NEW(memory, double, width),
      .step = NEW(memory, double, width),
      .defect = NEW(memory, double, width),
      .summits = NEW(memory, double, width *(size_t)t->system->n_states)};
  s->runs = NEW(memory, run, width);
  for (int lane = 0; lane < k->width; lane++)
    s->runs[lane] = new_run(t, lane);
  return s;
}

int rounds_per_poll(const solver *s) {
  const tape *t = s->tape;
  return 1 + 400000 / (t->n_series * t->order + t->n_weights * 4);
}

double event_result(const event *e, double before) {
  return e->method == EVENT_ADD        ? before + e->value
         : e->method == EVENT_MULTIPLY ? before * e->value
                                       : e->value;
}

void run_fail(const solver *s, run *r, status why, int state, int culprit) {
  r->outcome = (outcome){why, run_time(s, r), state, culprit};
}

void run_evaluate(const solver *s, run *r, double time, const double *state) {
  const point at = {time, state, r->parameters};
  evaluate(s->tape->system->graph, s->tape->varying, &at, r->values);
}

static bool event_is_due(const solver *s, const run *r) {
  return r->next_event < s->request.n_events &&
         s->request.events[r->next_event].time <= run_time(s, r);
}

static void apply_events(solver *s, run *r) {
  const ode_system *system = s->tape->system;
  switches_remember(s, r);
  for (; event_is_due(s, r); r->next_event++) {
    const event *e = &s->request.events[r->next_event];
    r->state[e->state] = event_result(e, r->state[e->state]);
    /* A sensitivity takes only the event's linear part. */
    const double factor = e->method == EVENT_MULTIPLY ? e->value
                          : e->method == EVENT_ADD    ? 1
                                                      : 0;
    for (int d = 1; d <= system->n_directions; d++)
      r->state[d * system->block_size + e->state] *= factor;
  }
  switches_settle(s, r);
  record_break(s, r);
}

static double next_stop(const solver *s, const run *r) {
  const request *wanted = &s->request;
  double stop = wanted->end;
  if (r->next_event < wanted->n_events)
    stop = fmin(stop, wanted->events[r->next_event].time);
  /* Peaks count from the first time that was asked for. */
  if (wanted->track_peaks && run_time(s, r) < wanted->times[0])
    stop = fmin(stop, wanted->times[0]);
  return stop;
}

static void handle_break(solver *s, run *r) {
  record_break(s, r);
  if (run_time(s, r) >= s->request.end) {
    run_fail(s, r, STATUS_DONE, -1, 0);
    record_outputs(s, r);
    return;
  }
  if (r->switching) {
    switches_flip(s, r);
    record_break(s, r);
  }
  if (event_is_due(s, r))
    apply_events(s, r);
  r->stop = next_stop(s, r);
}

void run_arrive(solver *s, run *r, double time) {
  s->work.time[r->lane] = time;
  if (r->switching || time >= r->stop)
    handle_break(s, r);
  r->switching = false;
  for (int i = 0; i < s->tape->system->n_states; i++)
    *series_at(s, r, i) = r->state[i];
}

void solver_begin(solver *s, run *r) {
  const request *wanted = &s->request;
  r->outcome.status = STATUS_RUNNING;
  r->steps = 0;
  r->next_row = r->next_event = 0;
  r->idle_flips = r->rescues = r->probe_sign = 0;
  r->peaks_begun = r->was_handed_back = false;
  r->switching = r->dipped = false;
  r->stop = s->work.time[r->lane] = wanted->start;
  s->work.unit[r->lane] = (wanted->end - wanted->start) / 16;
  memcpy(r->began, r->state,
         (size_t)s->tape->system->n_states * sizeof(double));
  stiffness_reset(r, wanted->start);
  switches_begin(s, r);
  record_start(s, r);
  run_arrive(s, r, wanted->start);
}

/* A step may end at a switch a rounding error below 0, and go no further. */
static void note_dip(const solver *s, run *r, int state, double value) {
  const double noise =
      100 * (s->work.atol + s->work.rtol * fabs(r->state[state]));
  r->dipped |= value < -noise && run_could_dip(s, r, state);
}

void run_commit(solver *s, run *r) {
  for (int i = 0; i < s->tape->system->n_states; i++) {
    const double y = coefficient(s, series_at(s, r, i), s->tape->order + 1);
    if (y < 0)
      note_dip(s, r, i, y);
    r->state[i] = fabs(y) < SMALLEST_STATE ? 0 : y;
  }
  record_step(s, r);
  if (!r->switching)
    r->idle_flips = 0;
  run_arrive(s, r, r->step_end);
}

static void finish_step(solver *s, run *r) {
  const double next_unit = s->work.unit[r->lane] * r->proposal;
  run_commit(s, r);
  s->work.unit[r->lane] = next_unit;
  if (r->outcome.status != STATUS_RUNNING)
    return;
  if (++r->steps > s->request.max_steps)
    run_fail(s, r, STATUS_TOO_MANY_STEPS, -1, 0);
  else if (--r->steps_to_check == 0)
    stiffness_check(s, r);
}

void solver_round(solver *s) {
  const int width = s->kernel->width;
  unsigned stepping = 0;
  s->kernel->expand(&s->work);
  s->kernel->propose(&s->work);
  for (int lane = 0; lane < width; lane++)
    if (s->runs[lane].outcome.status == STATUS_RUNNING &&
        step_choose(s, &s->runs[lane]))
      stepping |= 1U << lane;
  /* A rejected step keeps its polynomials, and only gets shorter. */
  for (unsigned unchecked = stepping; unchecked;) {
    s->kernel->advance(&s->work);
    for (int lane = 0; lane < width; lane++) {
      const unsigned bit = 1U << lane;
      if (!(unchecked & bit))
        continue;
      const verdict found = step_check(s, &s->runs[lane]);
      if (found != STEP_SHORTENED)
        unchecked &= ~bit;
      if (found == STEP_ABANDONED)
        stepping &= ~bit;
    }
  }
  if (s->request.track_peaks)
    s->kernel->find_summits(&s->work);
  for (int lane = 0; lane < width; lane++)
    if (stepping & 1U << lane)
      finish_step(s, &s->runs[lane]);
}
