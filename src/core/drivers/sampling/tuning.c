#include "tuning.h"

#include <math.h>
#include <string.h>

/* Hoffman and Gelman's gamma, t0 and kappa. Their gamma is 0.05, at which the
 * step swings so widely that its average falls well short of the target's. */
static const double SHRINKAGE = 0.2, DELAY = 10, FORGETTING = 0.75;

/* The first and last shares of the warm-up tune only the step. */
static const double OPENING_SHARE = 0.1, CLOSING_SHARE = 0.2;

enum { SHORTEST_WINDOW = 20 };

/* Draws that are worth one independent draw, for a correlation. */
static const double DRAWS_PER_EFFECTIVE = 2;

/* Keeps a chain that has not moved from shrinking its metric to nothing. */
static const double LEAST_SCATTER = 5e-3;

step_tuner step_tuner_new(double step, double target) {
  return (step_tuner){.target = target,
                      .anchor = log(step),
                      .log_step = log(step),
                      .mean_log_step = log(step)};
}

void step_tuner_learn(step_tuner *tuner, double acceptance) {
  const double count = ++tuner->count;
  tuner->shortfall +=
      (tuner->target - acceptance - tuner->shortfall) / (count + DELAY);
  tuner->log_step = tuner->anchor - sqrt(count) / SHRINKAGE * tuner->shortfall;
  tuner->mean_log_step +=
      (tuner->log_step - tuner->mean_log_step) * pow(count, -FORGETTING);
}

static double *row_of(const metric *m, double *matrix, int i) {
  return matrix + (ptrdiff_t)i * m->size;
}

metric metric_new(arena *memory, int size, const double *origin,
                  const double *factor) {
  const size_t n = (size_t)size;
  return (metric){.size = size,
                  .origin = arena_grow(memory, origin, n, n, sizeof(double)),
                  .factor =
                      arena_grow(memory, factor, n * n, n * n, sizeof(double)),
                  .centre = NEW(memory, double, n),
                  .mean = NEW(memory, double, n),
                  .scatter = NEW(memory, double, (n * n)),
                  .scratch = NEW(memory, double, n)};
}

void metric_point(const metric *m, const double *position, double *point) {
  for (int i = 0; i < m->size; i++) {
    const double *row = row_of(m, m->factor, i);
    double sum = m->origin[i];
    for (int j = 0; j <= i; j++)
      sum += row[j] * position[j];
    point[i] = sum;
  }
}

void metric_gradient(const metric *m, const double *by_point,
                     double *by_position) {
  for (int i = 0; i < m->size; i++) {
    const double *row = row_of(m, m->factor, i);
    by_position[i] = 0;
    for (int j = 0; j <= i; j++)
      by_position[j] += row[j] * by_point[i];
  }
}

/* Welford's update. */
void metric_observe(metric *m, const double *position) {
  double *gap = m->scratch;
  const double share = 1.0 / ++m->count;
  for (int i = 0; i < m->size; i++) {
    gap[i] = position[i] - m->mean[i];
    m->mean[i] += share * gap[i];
    for (int j = 0; j <= i; j++)
      row_of(m, m->scatter, i)[j] += (1 - share) * gap[i] * gap[j];
  }
}

/* The share of the window's correlations that is not noise (Schaefer and
 * Strimmer 2005). The rest is dropped, which keeps the old metric's. */
static double trusted_share(const metric *m) {
  double noise = 0, total = 0;
  for (int i = 0; i < m->size; i++) {
    const double *row = row_of(m, m->scatter, i);
    for (int j = 0; j < i; j++) {
      const double square =
          row[j] * row[j] / (row[i] * row_of(m, m->scatter, j)[j]);
      noise += (1 - square) * (1 - square) * DRAWS_PER_EFFECTIVE / m->count;
      total += square;
    }
  }
  return total > noise ? fmin(1 - noise / total, 1 - 1.0 / m->count) : 0;
}

/* Turns the scatter into the Cholesky factor of the shrunken covariance. */
static void factorise_scatter(metric *m) {
  for (int i = 0; i < m->size; i++)
    row_of(m, m->scatter, i)[i] += LEAST_SCATTER;
  const double trusted = trusted_share(m);
  for (int i = 0; i < m->size; i++) {
    double *row = row_of(m, m->scatter, i);
    for (int j = 0; j <= i; j++) {
      const double *other = row_of(m, m->scatter, j);
      double rest = row[j] * (j < i ? trusted : 1) / m->count;
      for (int k = 0; k < j; k++)
        rest -= row[k] * other[k];
      row[j] = j < i ? rest / other[j] : sqrt(rest);
    }
  }
}

/* The window's mean, in the coordinates that its factorised scatter brings. */
static void move_centre(metric *m, const double *new_origin) {
  for (int i = 0; i < m->size; i++) {
    const double *row = row_of(m, m->scatter, i);
    double rest = m->mean[i] - new_origin[i];
    for (int j = 0; j < i; j++)
      rest -= row[j] * m->centre[j];
    m->centre[i] = rest / row[i];
  }
}

void metric_renew(metric *m, const double *position) {
  const size_t bytes = (size_t)m->size * sizeof(double);
  metric_point(m, position, m->origin);
  factorise_scatter(m);
  move_centre(m, position);
  for (int i = 0; i < m->size; i++) {
    double *row = row_of(m, m->factor, i);
    for (int j = 0; j <= i; j++) {
      double sum = 0;
      for (int k = j; k <= i; k++)
        sum += row[k] * row_of(m, m->scatter, k)[j];
      row[j] = sum;
    }
  }
  m->count = 0;
  memset(m->mean, 0, bytes);
  memset(m->scatter, 0, bytes * (size_t)m->size);
}

static int opening(int warmup) { return (int)(OPENING_SHARE * warmup); }

static int windowed(int warmup) {
  return warmup - opening(warmup) - (int)(CLOSING_SHARE * warmup);
}

bool is_in_window(int iteration, int warmup) {
  const int into = iteration - opening(warmup);
  return into > 0 && into <= windowed(warmup);
}

bool ends_window(int iteration, int warmup) {
  for (int end = windowed(warmup); end >= SHORTEST_WINDOW; end /= 2)
    if (iteration - opening(warmup) == end)
      return true;
  return false;
}
