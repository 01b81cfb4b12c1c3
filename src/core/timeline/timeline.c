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
  const delay_line delays =
      delays_new(model, own->batch->degree, !wanted->fixed_memory);
  line->jumps = jumps_new(model, &line->switches, delays, wanted->firings);
  if (wanted->track_peaks)
    line->peaks = peaks_new(system);
  if (system->streams.count == 0)
    return;
  /* Without rows, an incidence is one total up to the end. */
  const row_writer *rows = &wanted->rows;
  const int skipped = rows->columns ? 0 : rows->n_times - 1;
  line->reports = reporter_new(model, &wanted->goal, rows->times + skipped,
                               rows->n_times - skipped, !wanted->fixed_memory);
}

/* At the start, the end, and on each side of a switch or an event. */
static void note_break(timeline *line) {
  if (line->wanted->track_peaks)
    peaks_at_break(&line->peaks, line->model, line->rows.times[0]);
  if (logs_probe(&line->log))
    log_probe_break(&line->log, line->model);
}

static double next_timed_jump(const timeline *line) {
  return next_appointment_time(&line->jumps.triggers);
}

static double next_stop(const timeline *line) {
  const request *wanted = line->wanted;
  const double stop = fmin(wanted->goal.end, next_timed_jump(line));
  /* Peaks count from the first time that was asked for. */
  if (wanted->track_peaks && line->model->time < line->rows.times[0])
    return fmin(stop, line->rows.times[0]);
  return stop;
}

/* Outputs are due before a parameter changes, or the past is forgotten. */
static void complete_rows(timeline *line) {
  instance *x = line->model;
  if (line->rows.columns && line->reports)
    reports_write(line->reports, line->rows.columns, line->rows.first_row,
                  line->first_bare, line->rows.next);
  if (line->rows.columns && x->system->n_outputs > 0)
    rows_add_outputs(&line->rows, line->first_bare, x, line->scratch,
                     line->jumps.spare ? line->jumps.spare : x->values);
  line->first_bare = line->rows.next;
}

static void finish(timeline *line) {
  instance *x = line->model;
  instance_end(x, STATUS_DONE, NO_STATE, NO_NODE);
  slides_end(&line->jumps.slides);
  rows_hold_until(&line->rows, x, INFINITY);
  complete_rows(line);
  if (!line->rows.columns && line->reports)
    reports_add_totals(line->reports);
}

/* True if the run goes on. */
static bool note_jump(timeline *line) {
  note_break(line);
  line->jumped = true;
  if (line->reports)
    line->reports->record.at_break = true;
  if (line->jumps.stopped && is_running(line->model))
    finish(line);
  return is_running(line->model);
}

static void handle_break(timeline *line) {
  instance *x = line->model;
  note_break(line);
  if (x->time >= line->wanted->goal.end) {
    finish(line);
    return;
  }
  if (line->jumps.spare)
    complete_rows(line);
  if (line->switches.pending) {
    jump_at_switches(&line->jumps, line->step);
    if (!note_jump(line))
      return;
  }
  if (next_timed_jump(line) <= x->time) {
    jump_at_times(&line->jumps);
    note_jump(line);
  }
  line->stop = next_stop(line);
}

/* Returns the time up to which the next step may read the past. */
static double follow_delays(timeline *line) {
  delay_line *delays = &line->jumps.delays;
  complete_rows(line);
  for (int delay = delays_catch_up(delays); delay != NO_DELAY;
       delay = delays_catch_up(delays)) {
    note_break(line);
    jump_in_past(&line->jumps, delay);
    if (!note_jump(line))
      break;
  }
  return delays_stop(delays);
}

void timeline_arrive(timeline *line, double time) {
  instance *x = line->model;
  step *s = line->step;
  const row_writer *rows = &line->rows;
  x->time = time;
  if (line->jumps.slides.twins.are_suspected)
    twins_check(&line->jumps.slides.twins, &line->switches, x,
                &line->wanted->goal);
  if (is_running(x) && (line->switches.pending || time >= line->stop))
    handle_break(line);
  line->switches.pending = false;
  s->stop = line->stop;
  if (x->history && is_running(x))
    s->stop = fmin(s->stop, follow_delays(line));
  s->next_read = rows->columns && rows->next < rows->n_times
                     ? rows->times[rows->next]
                     : line->wanted->goal.end;
  step_start(s, time, x->state, x->system->n_states);
}

void timeline_begin(timeline *line, size_t first_row) {
  const request *wanted = line->wanted;
  instance *x = line->model;
  x->outcome.status = STATUS_RUNNING;
  x->time = line->stop = wanted->goal.start;
  line->rows = wanted->rows;
  line->rows.first_row = first_row;
  line->log.probe_sign = 0;
  line->peaks.begun = line->dipped = false;
  line->jumped = true;
  if (line->reports)
    reports_begin(line->reports);
  memcpy(line->began, x->state, (size_t)x->system->n_states * sizeof(double));
  line->first_bare = line->rows.next;
  jumps_begin(&line->jumps, &wanted->goal);
  rows_hold(&line->rows, x);
  timeline_arrive(line, x->time);
}

static void note_dip(timeline *line, int state, double value) {
  const step_goal *goal = &line->wanted->goal;
  const double noise =
      DIP_MARGIN * (fmax(goal->atol, SMALLEST_STATE) +
                    goal->rtol * fabs(line->model->state[state]));
  line->dipped |= value < -noise && could_dip(line, state) &&
                  value < -step_rounding(line->step, state);
}

void timeline_commit(timeline *line) {
  instance *x = line->model;
  const step *s = line->step;
  if (x->history)
    delays_record(&line->jumps.delays, s);
  const double *end = end_value(s, 0);
  const int n = x->system->n_states, width = s->batch->width;
  double *state = x->state;
  for (int i = 0; i < n; i++, end += width) {
    const double y = *end;
    if (y >= SMALLEST_STATE) {
      state[i] = y;
      continue;
    }
    /* A state may leave a slide along 0 with a turn the size of rounding. */
    if (y < 0 && !line->switches.has_released)
      note_dip(line, i, y);
    state[i] = fabs(y) < SMALLEST_STATE ? 0 : y;
  }
  if (line->rows.columns)
    rows_from_step(&line->rows, x, s);
  if (line->reports)
    reports_record(line->reports, s);
  if (line->wanted->track_peaks)
    peaks_from_step(&line->peaks, x, s);
  if (logs_probe(&line->log))
    log_probe_step(&line->log, x, s);
  if (!line->switches.pending)
    switches_relax(&line->switches, x->schedule);
  timeline_arrive(line, s->end);
}
