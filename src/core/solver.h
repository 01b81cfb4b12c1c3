/* The adaptive Taylor solver. Each lane carries one run, with its own step. */
#ifndef EPI_SOLVER_H
#define EPI_SOLVER_H

#include "kernel.h"
#include "polynomial.h"

/* R/failures.R words these, in this order. */
typedef enum {
  STATUS_DONE,
  STATUS_RUNNING,
  STATUS_STIFF,
  STATUS_NO_SERIES,
  STATUS_NOT_FINITE,
  STATUS_UNBOUNDED,
  STATUS_STEP_VANISHED,
  STATUS_TOO_MANY_STEPS,
  STATUS_CHATTERING,
  STATUS_STIFF_FAILED,
  STATUS_TOO_LARGE
} status;

typedef struct {
  status status;
  double time;
  int state, node; /* the culprits; -1 and 0 where there is none */
} outcome;

typedef enum { EVENT_REPLACE, EVENT_ADD, EVENT_MULTIPLY } event_method;

typedef struct {
  double time;
  int state;
  event_method method;
  double value;
} event;

typedef enum { LOG_NOTHING, LOG_SWITCHES, LOG_CROSSINGS, LOG_TURNS } log_kind;

/* A switch and its new value; or the probe and its value at a turn or a break,
 * or its new sign at a crossing. */
typedef struct {
  double time;
  int node;
  double value;
} log_entry;

/* What is asked of every run. Times and events are sorted. */
typedef struct {
  double start, end;
  const double *times;
  int n_times;
  double *const *columns; /* the states, then the outputs; NULL for no rows */
  const event *events;
  int n_events;
  double rtol, atol, max_steps;
  bool hand_over; /* stop with STATUS_STIFF where an implicit solver is due */
  bool track_peaks;
  log_kind log; /* allocates, so not for threads */
} request;

typedef struct {
  int lane;
  outcome outcome;
  double *parameters, *state; /* the caller sets these before solver_begin() */
  size_t first_row;
  double *peaks, *peak_times;
  double steps;
  double *began; /* the states at the start */
  bool dipped;   /* one that was not negative then has clearly become so */
  bool peaks_begun;

  double *values, *magnitudes; /* by node; a switch's value is its mode */
  double *guards, *new_modes;  /* by switch */
  double *slopes, *scratch;    /* by state */
  int next_row, next_event;
  double stop;     /* the next time that no step may pass */
  double proposal; /* the step that accuracy allows, in units */
  double step_end;
  bool switching; /* the step ends at a switch */
  int idle_flips, rescues, probe_sign;
  int steps_to_check;
  double checked_at;
  bool was_handed_back;
} run;

typedef struct {
  request request;
  const tape *tape;
  const kernel *kernel;
  workspace work;
  run *runs;
  log_entry *log;
  int n_logged, log_capacity;
} solver;

/* The Taylor order that is quickest at this tolerance. */
int order_for(double rtol);

solver *solver_new(const tape *t, const kernel *k, const request *wanted);
void solver_begin(solver *s, run *r);

/* One step of every run that is still going. */
void solver_round(solver *s);

/* Rounds that take about a millisecond: the time between interrupt checks. */
int rounds_per_poll(const solver *s);

/* For the solver's own parts. */

/* From one coefficient of a series to the next. */
static inline ptrdiff_t spacing(const solver *s) {
  return (ptrdiff_t)s->tape->n_series * s->kernel->width;
}

/* State i is series i. */
static inline double *series_at(const solver *s, const run *r, int series) {
  return s->work.coefficients + (ptrdiff_t)series * s->kernel->width + r->lane;
}

static inline double coefficient(const solver *s, const double *series, int k) {
  return series[k * spacing(s)];
}

static inline polynomial polynomial_at(const solver *s, const run *r,
                                       int series) {
  return polynomial_from(series_at(s, r, series), spacing(s), s->tape->order);
}

static inline double run_time(const solver *s, const run *r) {
  return s->work.time[r->lane];
}

static inline bool is_accumulator(const ode_system *system, int state) {
  return state % system->block_size >= system->n_compartments;
}

static inline bool run_could_dip(const solver *s, const run *r, int state) {
  return state < s->tape->system->n_compartments && r->began[state] >= 0;
}

double event_result(const event *e, double before);
void run_fail(const solver *s, run *r, status why, int state, int culprit);

/* Evaluates the varying nodes, with every switch held in its mode. */
void run_evaluate(const solver *s, run *r, double time, const double *state);

/* Accepts the step whose polynomials and end states are in the workspace. */
void run_commit(solver *s, run *r);

/* Goes on from the run's `state` at `time`: switches, events, or the end. */
void run_arrive(solver *s, run *r, double time);

#endif
