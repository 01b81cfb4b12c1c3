/* The seam of the solver: a step is a polynomial for each state and each
 * watched node, in the variable s = (t - time) / unit. Steppers write steps,
 * and know nothing of rows or events. The timeline reads them, and never knows
 * which stepper ran. */
#ifndef EPI_STEP_H
#define EPI_STEP_H

#include <float.h>
#include <math.h>
#include <stdbool.h>

#include "../base/polynomial.h"

/* The parts of a step in which a peak is looked for. */
enum { SLOPE_SAMPLES = 4 };

/* What a stepper is asked to reach. */
typedef struct {
  double start, end;
  double rtol, atol, max_steps;
  bool hand_over;      /* an implicit solver may take stiff stretches */
  double longest_step; /* 0 for no limit; a fractional model has none */
} step_goal;

static inline double allowed_span(const step_goal *goal, double span) {
  return goal->longest_step > 0 ? fmin(span, goal->longest_step) : span;
}

/* The absolute tolerance, kept off 0 so that it can divide. */
static inline double least_error(const step_goal *goal) {
  return fmax(goal->atol, SMALLEST_STATE * 1e-10);
}

/* Shorter steps are lost in the rounding of time. */
static inline double shortest_step(double time) {
  return 4 * DBL_EPSILON * fabs(time) + 1e-280;
}

typedef struct step_batch step_batch;

/* Output rows that fall within one lane's step. */
typedef struct {
  int lane, n_states;
  const double *times;
  int count;
  int room; /* rows from the first that may be read and overwritten */
  double *const *columns;
  size_t first_row;
} row_block;

/* Reads steps with the processor's vector instructions. */
typedef struct {
  /* For each of the first `n_states` series: bit j of its entry in `summits`
   * says that its slope turns down in part j of the step. The entries after
   * them hold the same for each followed output, and then its value at the end.
   */
  void (*find_summits)(const step_batch *, int n_states);
  void (*write_rows)(const step_batch *, const row_block *);
} step_reader;

/* The steps of several runs side by side. Each array holds `width` numbers for
 * each entry, one for each lane. */
struct step_batch {
  int width, n_series, degree;
  int spare_degrees; /* that these steps have room for, and do without */
  /* By order, so that groups lie side by side: a row of `n_series` for each of
   * 0 to `degree`, then the spare rows, and then one for the values and one for
   * the slopes at the end. */
  double *coefficients;
  double *time, *unit;
  double *length; /* in units */
  double *summits;
  const int *watched; /* each watched node's series; state i is series i */
  int n_followed;
  const int *followed; /* each followed output in `watched`, or below 0 */
  step_reader reader;
  /* NULL; or by state, a rate: the state is then its polynomial times
   * exp(-rate * (t - time)). It is 0 unless only rows read that state. */
  const double *decays;
};

/* One lane of a batch. */
typedef struct {
  step_batch *batch;
  int lane;
  double end;
  double stop;      /* the next time that no step may pass */
  double next_read; /* the next time at which the solution is reported */
} step;

static inline double step_time(const step *s) {
  return s->batch->time[s->lane];
}

static inline double step_unit(const step *s) {
  return s->batch->unit[s->lane];
}

static inline double step_length(const step *s) {
  return s->batch->length[s->lane];
}

static inline void set_step_unit(step *s, double unit) {
  s->batch->unit[s->lane] = unit;
}

/* `length` is the same point as `end`, in units. */
static inline void set_step_end(step *s, double end, double length) {
  s->end = end;
  s->batch->length[s->lane] = length;
}

/* The time that lies `at` units into the step. */
static inline double time_within(const step *s, double at) {
  return fmin(step_time(s) + at * step_unit(s), s->end);
}

/* From one coefficient of a series to the next. */
static inline ptrdiff_t spacing(const step *s) {
  return (ptrdiff_t)s->batch->n_series * s->batch->width;
}

static inline double *series_at(const step *s, int series) {
  return s->batch->coefficients + (ptrdiff_t)series * s->batch->width + s->lane;
}

static inline double coefficient(const step *s, const double *series, int k) {
  return series[k * spacing(s)];
}

static inline int end_row(const step_batch *batch) {
  return batch->degree + batch->spare_degrees + 1;
}

static inline double *end_value(const step *s, int series) {
  return series_at(s, series) + end_row(s->batch) * spacing(s);
}

static inline double *end_slope(const step *s, int series) {
  return series_at(s, series) + (end_row(s->batch) + 1) * spacing(s);
}

static inline double *step_summits(const step *s, int state) {
  return s->batch->summits + (ptrdiff_t)state * s->batch->width + s->lane;
}

static inline polynomial step_polynomial(const step *s, int series) {
  return polynomial_from(series_at(s, series), spacing(s), s->batch->degree);
}

static inline polynomial watched_polynomial(const step *s, int watched) {
  return step_polynomial(s, s->batch->watched[watched]);
}

/* Begins the next step at this point. */
static inline void step_start(step *s, double time, const double *state,
                              int n_states) {
  s->batch->time[s->lane] = time;
  double *first = series_at(s, 0);
  const ptrdiff_t width = s->batch->width;
  if (width == 1 && n_states > 16) {
    memcpy(first, state, (size_t)n_states * sizeof(double));
    return;
  }
  for (int i = 0; i < n_states; i++)
    first[i * width] = state[i];
}

/* What a stepper says of the step that it holds. */
typedef enum {
  STEP_PROPOSED, /* it may be cut short, and must then be checked */
  STEP_ACCEPTED,
  STEP_FORCED,   /* too short to cut or check: take it as it is */
  STEP_ABANDONED /* there is none this round; the run may have ended */
} verdict;

#endif
