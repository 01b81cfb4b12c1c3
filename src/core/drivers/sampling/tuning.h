/* What a chain learns in its warm-up. The step size follows dual averaging
 * (Hoffman and Gelman 2014). The dense metric is a change of coordinates,
 * renewed from windows of draws that double in length. */
#ifndef EPI_TUNING_H
#define EPI_TUNING_H

#include <stdbool.h>

#include "../../base/arena.h"

typedef struct {
  double target; /* the mean chance of acceptance */
  double anchor, shortfall, log_step, mean_log_step;
  int count;
} step_tuner;

step_tuner step_tuner_new(double step, double target);
void step_tuner_learn(step_tuner *tuner, double acceptance);

/* A point is `origin` plus `factor` times a position of the sampler. Matrices
 * are lower triangular, and stored by row. */
typedef struct {
  int size;
  double *origin, *factor;
  double *centre; /* the position of the last window's mean */
  int count;      /* the window's positions: their number, mean and scatter */
  double *mean, *scatter;
  double *scratch;
} metric;

metric metric_new(arena *memory, int size, const double *origin,
                  const double *factor);

void metric_point(const metric *m, const double *position, double *point);

/* A gradient by the point, as one by the position. */
void metric_gradient(const metric *m, const double *by_point,
                     double *by_position);

void metric_observe(metric *m, const double *position);

/* Ends the window. What was `position` becomes position 0. */
void metric_renew(metric *m, const double *position);

/* Whether a window holds this iteration, counted from 1, or ends with it. */
bool is_in_window(int iteration, int warmup);
bool ends_window(int iteration, int warmup);

#endif
