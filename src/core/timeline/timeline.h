/* What happens to a run along its steps: rows, peaks, switches, events and
 * delays. */
#ifndef EPI_TIMELINE_H
#define EPI_TIMELINE_H

#include "jumps.h"
#include "peaks.h"
#include "rows.h"
#include "streams/reports.h"

/* What is asked of every run. */
typedef struct {
  step_goal goal;
  row_writer rows;
  bool track_peaks;
  log_kind log;
  firing_detail firings;
  bool fixed_memory; /* it runs on a thread, which may not allocate */
} request;

typedef struct {
  const request *wanted;
  instance *model;
  step *step;
  row_writer rows;
  peak_tracker peaks;
  run_log log;
  switchboard switches;
  jumper jumps;
  reporter *reports; /* NULL without delayed streams */
  double stop;    /* of the events and the request; a delay's may come sooner */
  int first_bare; /* the first row that has no outputs yet */
  double *began;  /* the states at the start */
  double *scratch; /* by state */
  bool dipped;     /* a state that began at 0 or more is clearly below it */
  bool jumped; /* the states or modes changed; whoever answers that clears it */
} timeline;

/* Its parts point at each other, so it is made in place. */
void timeline_init(timeline *line, const request *wanted, instance *model,
                   step *own);

/* Starts from the model's parameters and state. */
void timeline_begin(timeline *line, size_t first_row);

/* When a switch or an event is expected to end the next step, if at all. */
static inline double timeline_next_cut(const timeline *line) {
  const double stop =
      line->stop < line->wanted->goal.end ? line->stop : INFINITY;
  const double tick = line->switches.next_tick;
  return tick > line->model->time && tick < stop ? tick : stop;
}

/* Ends a proposed step where something happens within it. */
static inline void timeline_cut(timeline *line) {
  if (line->model->schedule->n_switches == 0)
    return;
  /* A condition that turns true at the time of an event fires before it. */
  const bool looks_past =
      line->model->system->rules.n_triggers > 0 &&
      line->step->end == next_appointment_time(&line->jumps.triggers);
  switches_locate(&line->switches, line->model, line->step, looks_past);
}

/* Moves to the end of the accepted step. */
void timeline_commit(timeline *line);

/* Goes on from the model's state at `time`: switches, events, or the end. */
void timeline_arrive(timeline *line, double time);

static inline bool could_dip(const timeline *line, int state) {
  return state < line->model->system->n_compartments && line->began[state] >= 0;
}

#endif
