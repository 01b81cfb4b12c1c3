/* The random stiff models of tests/testthat/helper-stiff.R, for deSolve. It
 * shares no code with the package. `rpar` holds the turnover, the number of
 * flows, and then a row of the table for each. A row ends with 1 where its
 * other state is above its level: the caller changes that at each root. */
#include <math.h>

static double factor(int form, double x, double other, double level,
                     double above, double time) {
  switch (form) {
  case 1:
    return 1;
  case 2:
    return other;
  case 3:
    return other / (level + other);
  case 4:
    return fmin(level, x);
  case 5:
    return fmax(other - level, 0);
  case 6:
    return exp(-other);
  case 7:
    return above > 0 ? 1 : 0.2;
  case 8:
    return time < 40 * level ? 1 : 0.1;
  default:
    return 1 + 0.5 * sin(4 * level * time);
  }
}

void random_flows(const int *size, const double *time, const double *y,
                  double *rates, const double *rpar, const int *counts) {
  long double sums[26];
  for (int i = 0; i < *size; i++)
    sums[i] = rpar[0] * (0.2 - y[i]);
  for (int j = 0; j < (int)rpar[1]; j++) {
    const double *row = rpar + 2 + 7 * j;
    const int from = (int)row[0] - 1, to = (int)row[1] - 1;
    const double flow =
        row[4] * y[from] *
        factor((int)row[3], y[from], y[(int)row[2] - 1], row[5], row[6], *time);
    sums[from] -= flow;
    sums[to] += flow;
  }
  for (int i = 0; i < *size; i++)
    rates[i] = (double)sums[i];
}

/* Each turns negative when the flow's jump is due. */
void random_roots(const int *size, const double *time, const double *y,
                  const int *count, double *roots, const double *rpar,
                  const int *counts) {
  for (int j = 0; j < *count; j++) {
    const double *row = rpar + 2 + 7 * j;
    const double excess = y[(int)row[2] - 1] - row[5];
    roots[j] = row[3] == 7 ? 1e-15 + (row[6] > 0 ? excess : -excess) : 1;
  }
}
