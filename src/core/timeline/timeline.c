#include "timeline.h"

/* A step may end at a switch this many tolerances below 0, and go no further.
 */
static const double DIP_MARGIN = 100;

void timeline_init(timeline *line, const request *wanted, instance *model,
                   step *own) {
  const ode_system *system = model->system;
  arena *memory = system->graph->memory;
  *line = (timeline){.wanted = wanted,
                     .model = model,
                     .step = own,
                     .log = {.kind = wanted->log},
                     .switches = switches_new(model->schedule, &line->log),
                     .began = NEW(memory, double, system->n_states),
                     .scratch = NEW(memory, double, system->n_states)};
  if (wanted->track_peaks)
    line->peaks = peaks_new(system);
}

/* At the start, the end, and on each side of a switch or an event. */
static void note_break(timeline *line) {
  if (line->wanted->track_peaks)
    peaks_at_break(&line->peaks, line->model, line->rows.times[0]);
  if (logs_probe(&line->log))
    log_probe_break(&line->log, line->model);
}

static double next_stop(const timeline *line) {
  const request *wanted = line->wanted;
  const double stop = fmin(wanted->goal.end, next_event_time(&line->events));
  /* Peaks count from the first time that was asked for. */
  if (wanted->track_peaks && line->model->time < line->rows.times[0])
    return fmin(stop, line->rows.times[0]);
  return stop;
}

static void finish(timeline *line) {
  instance *x = line->model;
  instance_end(x, STATUS_DONE, NO_STATE, NO_NODE);
  if (line->rows.columns && x->system->n_outputs > 0)
    fill_outputs(&line->rows, x->system, x->schedule->outputs, x->parameters,
                 line->scratch, x->values);
}

static void handle_break(timeline *line) {
  instance *x = line->model;
  note_break(line);
  if (x->time >= line->wanted->goal.end) {
    finish(line);
    return;
  }
  if (line->switches.pending) {
    switches_flip(&line->switches, x, line->step);
    note_break(line);
    line->jumped = true;
  }
  if (next_event_time(&line->events) <= x->time) {
    switches_remember(&line->switches, x);
    apply_events(&line->events, x);
    switches_settle(&line->switches, x);
    note_break(line);
    line->jumped = true;
  }
  line->step->stop = next_stop(line);
}

void timeline_arrive(timeline *line, double time) {
  instance *x = line->model;
  step *s = line->step;
  const row_writer *rows = &line->rows;
  x->time = time;
  if (line->switches.pending || time >= s->stop)
    handle_break(line);
  line->switches.pending = false;
  s->next_read = rows->columns && rows->next < rows->n_times
                     ? rows->times[rows->next]
                     : line->wanted->goal.end;
  step_start(s, time, x->state, x->system->n_states);
}

void timeline_begin(timeline *line, size_t first_row) {
  const request *wanted = line->wanted;
  instance *x = line->model;
  x->outcome.status = STATUS_RUNNING;
  x->time = line->step->stop = wanted->goal.start;
  line->rows = wanted->rows;
  line->rows.first_row = first_row;
  line->events = wanted->events;
  line->log.probe_sign = 0;
  line->peaks.begun = line->dipped = false;
  line->jumped = true;
  memcpy(line->began, x->state, (size_t)x->system->n_states * sizeof(double));
  switches_begin(&line->switches, x);
  rows_hold(&line->rows, x);
  timeline_arrive(line, x->time);
}

static void note_dip(timeline *line, int state, double value) {
  const step_goal *goal = &line->wanted->goal;
  const double noise =
      DIP_MARGIN *
      (least_error(goal) + goal->rtol * fabs(line->model->state[state]));
  line->dipped |= value < -noise && could_dip(line, state);
}

void timeline_commit(timeline *line) {
  instance *x = line->model;
  const step *s = line->step;
  for (int i = 0; i < x->system->n_states; i++) {
    const double y = *end_value(s, i);
    if (y < 0)
      note_dip(line, i, y);
    x->state[i] = fabs(y) < SMALLEST_STATE ? 0 : y;
  }
  if (line->rows.columns)
    rows_from_step(&line->rows, x, s);
  if (line->wanted->track_peaks)
    peaks_from_step(&line->peaks, x, s);
  if (logs_probe(&line->log))
    log_probe_step(&line->log, x, s);
  if (!line->switches.pending)
    line->switches.idle_flips = 0;
  timeline_arrive(line, s->end);
}
