#include "panel.h"

#include <math.h>

#include "../core/base/dense.h"

enum { EXTRA_POINTS = 4, CUBIC_POINTS = 4, BISECTIONS = 64 };

typedef struct {
  double x[MAX_PANEL_POINTS + EXTRA_POINTS], w[MAX_PANEL_POINTS + EXTRA_POINTS];
} gauss_rule;

typedef struct {
  int roots_above; /* of the last polynomial */
  double squares;  /* the sum over all before it */
} jacobi_values;

/* The orthonormal polynomials for the weight (1 - z)^power on [-1, 1], up to
 * degree n. They are a Sturm sequence, so their signs count the roots. */
static jacobi_values jacobi_at(int n, double power, double z) {
  jacobi_values found = {0, 0};
  double before = 0, value = 1, link = 0, centre = -power / (power + 2);
  for (int k = 1; k <= n; k++) {
    const double s = 2 * k + power;
    const double next_link = 2 * k * (k + power) / (s * sqrt(s * s - 1));
    const double next = ((z - centre) * value - link * before) / next_link;
    found.squares += value * value;
    found.roots_above += (next < 0) != (value < 0);
    before = value;
    value = next;
    link = next_link;
    centre = -power * power / (s * (s + 2));
  }
  return found;
}

/* For the weight (1 - x)^power on [0, 1]. */
static gauss_rule gauss_rule_of(int n, double power) {
  gauss_rule rule = {{0}, {0}};
  for (int j = 0; j < n; j++) {
    double low = -1, high = 1;
    for (int i = 0; i < BISECTIONS; i++) {
      const double middle = (low + high) / 2;
      if (jacobi_at(n, power, middle).roots_above >= n - j)
        low = middle;
      else
        high = middle;
    }
    rule.x[j] = (1 + low) / 2;
    rule.w[j] = 1 / (jacobi_at(n, power, low).squares * (1 + power));
  }
  return rule;
}

static void lagrange_weights(const double *points, int n, double x,
                             double *weights) {
  for (int j = 0; j < n; j++) {
    weights[j] = 1;
    for (int k = 0; k < n; k++)
      if (k != j)
        weights[j] *= (x - points[k]) / (points[j] - points[k]);
  }
}

void panel_weights_at(const panel_rules *rules, double x, double *weights) {
  lagrange_weights(rules->x, rules->n_points, x, weights);
}

static void add_weights_at(const panel_rules *rules, double x, double scale,
                           double *total) {
  panel_row weights;
  panel_weights_at(rules, x, weights);
  for (int j = 0; j < rules->n_points; j++)
    total[j] += scale * weights[j];
}

static past_rule blank_rule(arena *memory, int count) {
  return (past_rule){count, NEW(memory, double, count),
                     NEW(memory, panel_row, count)};
}

/* The quarter that is nearest to the kernel's pole is cut off, `cuts` times. */
static past_rule graded_rule(arena *memory, const panel_rules *rules,
                             int cuts) {
  const int n = rules->n_points + EXTRA_POINTS;
  const gauss_rule fine = gauss_rule_of(n, 0);
  const past_rule rule = blank_rule(memory, (cuts + 1) * n);
  for (int piece = 0; piece <= cuts; piece++) {
    const double to = pow(4, piece - cuts), from = piece > 0 ? to / 4 : 0;
    for (int k = 0; k < n; k++) {
      const int q = piece * n + k;
      rule.ages[q] = from + (to - from) * fine.x[k];
      add_weights_at(rules, 1 - rule.ages[q], (to - from) * fine.w[k],
                     rule.weights[q]);
    }
  }
  return rule;
}

/* So far from its pole, the kernel is a cubic. */
static past_rule cubic_rule(arena *memory, const past_rule *exact,
                            int n_points) {
  const gauss_rule few = gauss_rule_of(CUBIC_POINTS, 0);
  const past_rule rule = blank_rule(memory, CUBIC_POINTS);
  for (int k = 0; k < CUBIC_POINTS; k++)
    rule.ages[k] = few.x[k];
  for (int q = 0; q < exact->count; q++) {
    double shares[CUBIC_POINTS];
    lagrange_weights(few.x, CUBIC_POINTS, exact->ages[q], shares);
    for (int k = 0; k < CUBIC_POINTS; k++)
      for (int j = 0; j < n_points; j++)
        rule.weights[k][j] += shares[k] * exact->weights[q][j];
  }
  return rule;
}

static void find_tail(panel_rules *rules) {
  const int n = rules->n_points;
  double basis[MAX_PANEL_POINTS * MAX_PANEL_POINTS];
  int pivots[MAX_PANEL_POINTS];
  for (int k = 0; k < n; k++)
    for (int j = 0; j < n; j++)
      basis[k * n + j] = cos(k * acos(2 * rules->x[j] - 1));
  dense_factor(basis, n, pivots);
  for (int k = 0; k < 2; k++) {
    rules->tail[k][n - 1 - k] = 1;
    dense_solve(basis, n, pivots, rules->tail[k]);
  }
}

panel_rules panel_rules_new(arena *memory, int n_points) {
  panel_rules rules = {.n_points = n_points};
  const gauss_rule gauss = gauss_rule_of(n_points, 0);
  for (int j = 0; j < n_points; j++)
    rules.x[j] = gauss.x[j];
  find_tail(&rules);
  rules.past[0] = graded_rule(memory, &rules, 32);
  rules.past[1] = graded_rule(memory, &rules, 5);
  rules.past[2] = graded_rule(memory, &rules, 0);
  rules.past[3] = cubic_rule(memory, &rules.past[2], n_points);
  return rules;
}

const past_rule *past_rule_for(const panel_rules *rules, double gap) {
  return &rules->past[(gap >= 1.0 / 1024) + (gap >= 1) + (gap >= 500)];
}

panel_row *panel_integrals(arena *memory, const panel_rules *rules,
                           double order) {
  const int n = rules->n_points;
  const gauss_rule rule = gauss_rule_of(n, order - 1);
  panel_row *rows = NEW(memory, panel_row, n);
  for (int j = 0; j < n; j++) {
    const double scale = pow(rules->x[j], order) / tgamma(order);
    for (int k = 0; k < n; k++)
      add_weights_at(rules, rules->x[j] * rule.x[k], scale * rule.w[k],
                     rows[j]);
  }
  return rows;
}
