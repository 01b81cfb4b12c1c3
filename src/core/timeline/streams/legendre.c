#include "legendre.h"

#include <string.h>

const double gauss_points[GAUSS_POINTS] = {
    -0.9894009349916499, -0.9445750230732326, -0.8656312023878318,
    -0.7554044083550030, -0.6178762444026438, -0.4580167776572274,
    -0.2816035507792589, -0.0950125098376374, 0.0950125098376374,
    0.2816035507792589,  0.4580167776572274,  0.6178762444026438,
    0.7554044083550030,  0.8656312023878318,  0.9445750230732326,
    0.9894009349916499};

const double gauss_weights[GAUSS_POINTS] = {
    0.0271524594117541, 0.0622535239386479, 0.0951585116824928,
    0.1246289712555339, 0.1495959888165767, 0.1691565193950025,
    0.1826034150449236, 0.1894506104550685, 0.1894506104550685,
    0.1826034150449236, 0.1691565193950025, 0.1495959888165767,
    0.1246289712555339, 0.0951585116824928, 0.0622535239386479,
    0.0271524594117541};

void legendre_values(const samples *restrict z, int last,
                     samples *restrict values) {
  for (int i = 0; i < GAUSS_POINTS; i++)
    values[0].at[i] = 1;
  values[1] = *z;
  for (int j = 2; j <= last; j++) {
    const double back = (j - 1.0) / j;
    for (int i = 0; i < GAUSS_POINTS; i++)
      values[j].at[i] = (1 + back) * z->at[i] * values[j - 1].at[i] -
                        back * values[j - 2].at[i];
  }
}

void legendre_at(double z, double *values) {
  values[0] = 1;
  values[1] = z;
  for (int j = 2; j < MOMENTS; j++)
    values[j] = ((2 * j - 1) * z * values[j - 1] - (j - 1) * values[j - 2]) / j;
}

/* Row j + 1 gets the series of P_j(scale * y + shift), from column 1 on. */
static void expand_shifted(double (*rows)[CELL_TERMS], double scale,
                           double shift) {
  rows[1][1] = 1;
  for (int j = 1; j < MOMENTS; j++) {
    const double back = (j - 1.0) / j;
    double *next = rows[j + 1] + 1;
    for (int k = 0; k < j; k++) {
      const double term = (1 + back) * rows[j][k + 1];
      const double spread = scale * term / (2 * k + 1);
      next[k] += shift * term - back * rows[j - 1][k + 1];
      next[k + 1] += (k + 1) * spread;
      if (k > 0)
        next[k - 1] += k * spread;
    }
  }
}

void set_joining(joining *join, double share) {
  if (join->share == share)
    return;
  memset(join, 0, sizeof *join);
  join->share = share;
  expand_shifted(join->parts[0], share, share - 1);
  expand_shifted(join->parts[1], 1 - share, share);
  double at_split[MOMENTS];
  legendre_at(2 * share - 1, at_split);
  join->parts[0][0][0] = 1;
  for (int j = 0; j < MOMENTS; j++)
    join->parts[1][j + 1][0] = at_split[j];
  for (int side = 0; side < 2; side++)
    for (int j = 0; j < CELL_TERMS; j++)
      for (int i = 0; i <= j; i++)
        join->transposed[side][i][j] = join->parts[side][j][i];
}
