#include "balance.h"

#include <math.h>
#include <string.h>

enum { MAX_ITERATIONS = 120 };
static const double LONGEST_STEP = 6, LEAST_DAMPING = 1e-13;

struct balancer {
  balance_problem problem;
  sparse_jacobian jacobian;
  node_list term_nodes, slope_nodes;
  double *values, *magnitudes;
  double *gains, *losses, *residuals;
  double *matrix, *work, *triangle, *step, *trial;
  int *free, n_free, capacity;
};

balancer *balancer_new(const balance_problem *problem) {
  graph *g = problem->graph;
  arena *memory = g->memory;
  const size_t n = (size_t)problem->n_states, m = (size_t)problem->n_rows;
  balancer *b = NEW(memory, balancer, 1);
  b->problem = *problem;
  b->jacobian = graph_jacobian(g, problem->terms, problem->n_terms, OP_STATE,
                               problem->n_states);
  if (g->too_large)
    return NULL;
  b->term_nodes = nodes_for(g, problem->terms, problem->n_terms, NODES_ALL);
  b->slope_nodes =
      nodes_for(g, b->jacobian.nodes, b->jacobian.count, NODES_ALL);
  b->values = NEW(memory, double, g->count);
  b->magnitudes = NEW(memory, double, g->count);
  b->gains = NEW(memory, double, m);
  b->losses = NEW(memory, double, m);
  b->residuals = NEW(memory, double, m);
  b->step = NEW(memory, double, n);
  b->trial = NEW(memory, double, n);
  b->free = NEW(memory, int, n);
  return b;
}

/* The sum of the squared residuals. */
static double imbalance(const balancer *b, const double *state) {
  const balance_problem *p = &b->problem;
  const point at = {p->time, state, p->parameters};
  evaluate(p->graph, b->term_nodes, &at, b->values);
  memset(b->gains, 0, (size_t)p->n_rows * sizeof(double));
  memset(b->losses, 0, (size_t)p->n_rows * sizeof(double));
  bool measured = false;
  for (int i = 0; i < p->n_terms; i++) {
    const double value = b->values[p->terms[i]];
    (value > 0 ? b->gains : b->losses)[p->rows[i]] += fabs(value);
    if (!p->signless[i])
      continue;
    /* Such a term may balance by itself, so its size goes on both sides. */
    if (!measured)
      evaluate_magnitudes(p->graph, b->term_nodes, b->values, b->magnitudes);
    measured = true;
    b->gains[p->rows[i]] += b->magnitudes[p->terms[i]];
    b->losses[p->rows[i]] += b->magnitudes[p->terms[i]];
  }
  double total = 0;
  for (int i = 0; i < p->n_rows; i++) {
    const bool empty = b->gains[i] == 0 && b->losses[i] == 0;
    b->residuals[i] = empty ? 0 : log(b->gains[i] / b->losses[i]);
    total += b->residuals[i] * b->residuals[i];
  }
  return total;
}

/* A column for each free state, then the residuals. */
static void linearise(const balancer *b, const double *state) {
  const balance_problem *p = &b->problem;
  const sparse_jacobian *j = &b->jacobian;
  const size_t bytes = (size_t)p->n_rows * sizeof(double);
  const point at = {p->time, state, p->parameters};
  evaluate(p->graph, b->slope_nodes, &at, b->values);
  double *column = b->matrix;
  for (int f = 0; f < b->n_free; f++, column += p->n_rows) {
    const int i = b->free[f];
    memset(column, 0, bytes);
    for (int k = j->column_starts[i]; k < j->column_starts[i + 1]; k++) {
      const int row = p->rows[j->rows[k]];
      const double *side =
          b->values[p->terms[j->rows[k]]] > 0 ? b->gains : b->losses;
      const double slope = b->values[j->nodes[k]] * state[i] / side[row];
      column[row] += isfinite(slope) ? slope : 0;
    }
  }
  memcpy(column, b->residuals, bytes);
}

static double dot(const double *x, const double *y, ptrdiff_t count) {
  double sum = 0;
  for (ptrdiff_t i = 0; i < count; i++)
    sum += x[i] * y[i];
  return sum;
}

/* The Levenberg-Marquardt step, by modified Gram-Schmidt. */
static void damped_step(const balancer *b, double damping) {
  const ptrdiff_t n = b->n_free, m = b->problem.n_rows, height = m + n;
  memset(b->work, 0, (size_t)(height * (n + 1)) * sizeof(double));
  for (ptrdiff_t j = 0; j <= n; j++)
    memcpy(b->work + j * height, b->matrix + j * m, (size_t)m * sizeof(double));
  for (ptrdiff_t j = 0; j < n; j++) {
    double *pivot = b->work + j * height;
    const ptrdiff_t used = m + j + 1;
    pivot[m + j] = damping;
    const double square = dot(pivot, pivot, used);
    for (ptrdiff_t k = j + 1; k <= n; k++) {
      double *other = b->work + k * height;
      const double share = dot(pivot, other, used) / square;
      b->triangle[j * (n + 1) + k] = share;
      for (ptrdiff_t i = 0; share != 0 && i < used; i++)
        other[i] -= share * pivot[i];
    }
  }
  for (ptrdiff_t j = n - 1; j >= 0; j--) {
    const double *row = b->triangle + j * (n + 1);
    b->step[j] = -row[n] - dot(row + j + 1, b->step + j + 1, n - j - 1);
  }
}

static void find_free_states(balancer *b, const double *state) {
  b->n_free = 0;
  for (int i = 0; i < b->problem.n_states; i++)
    if (state[i] > 0)
      b->free[b->n_free++] = i;
  if (b->matrix && b->n_free <= b->capacity)
    return;
  b->capacity = b->n_free;
  arena *memory = b->problem.graph->memory;
  const size_t n = (size_t)b->n_free, m = (size_t)b->problem.n_rows;
  b->matrix = NEW(memory, double, (n + 1) * m);
  b->work = NEW(memory, double, (n + 1) * (m + n));
  b->triangle = NEW(memory, double, (n + 1) * n);
}

static void take_trial_step(const balancer *b, const double *state) {
  double longest = LONGEST_STEP;
  for (int f = 0; f < b->n_free; f++)
    longest = fmax(longest, fabs(b->step[f]));
  memcpy(b->trial, state, (size_t)b->problem.n_states * sizeof(double));
  for (int f = 0; f < b->n_free; f++) {
    double *x = &b->trial[b->free[f]];
    *x = fmin(fmax(*x * exp(b->step[f] * LONGEST_STEP / longest), 1e-60), 1e60);
  }
}

double balance(balancer *b, double *state) {
  find_free_states(b, state);
  double best = imbalance(b, state), damping = 1e-2;
  bool moved = true;
  for (int i = 0; i < MAX_ITERATIONS && best > 1e-32 && isfinite(best) &&
                  damping < 1e3 && b->n_free > 0;
       i++) {
    if (moved)
      linearise(b, state);
    damped_step(b, damping);
    take_trial_step(b, state);
    const double trial = imbalance(b, b->trial);
    moved = trial < best;
    if (moved) {
      memcpy(state, b->trial, (size_t)b->problem.n_states * sizeof(double));
      /* Slow progress far from 0 is a local minimum. */
      if (trial > 0.9999 * best && trial > 1e-6 && damping < 1e-3)
        return sqrt(trial);
      best = trial;
      damping = fmax(damping / 10, LEAST_DAMPING);
    } else if (best < 1e-28) {
      break;
    } else {
      damping = fmax(damping * 10, 1e-3 * fmin(sqrt(best), 1));
    }
  }
  return sqrt(best);
}
