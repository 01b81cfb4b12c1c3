/* Models for deSolve, as a careful user would write them in C. `rpar` holds the
 * parameters in the order of bench/problems.R. */
#include <math.h>

#define MODEL(name)                                                            \
  void name(const int *size, const double *time, const double *y,              \
            double *rates, const double *rpar, const int *counts)

enum { GROUPS = 16, REGIONS = 200, DAYS = 365 };

/* SEIR in `n` groups. `rpar` holds beta, sigma, gamma, the groups' sizes, and
 * the contact matrix by column. */
static inline void groups(int n, double beta, const double *y, double *rates,
                          const double *rpar) {
  const double *S = y, *E = S + n, *I = E + n;
  const double *N = rpar + 3, *contacts = N + n;
  double force[REGIONS];
  for (int i = 0; i < n; i++)
    force[i] = 0;
  for (int j = 0; j < n; j++) {
    const double share = I[j] / N[j];
    for (int i = 0; i < n; i++)
      force[i] += contacts[j * n + i] * share;
  }
  for (int i = 0; i < n; i++) {
    const double infection = beta * force[i] * S[i];
    rates[i] = -infection;
    rates[n + i] = infection - rpar[1] * E[i];
    rates[2 * n + i] = rpar[1] * E[i] - rpar[2] * I[i];
    rates[3 * n + i] = rpar[2] * I[i];
  }
}

MODEL(age_groups) { groups(GROUPS, rpar[0], y, rates, rpar); }

MODEL(regions) { groups(REGIONS, rpar[0], y, rates, rpar); }

/* Daily values of a factor on beta follow the matrix, and are joined by lines.
 */
MODEL(age_groups_daily) {
  const int day = *time < DAYS ? (int)*time : DAYS - 1;
  const double *factor = rpar + 3 + GROUPS + GROUPS * GROUPS + day;
  const double now = factor[0] + (*time - day) * (factor[1] - factor[0]);
  groups(GROUPS, rpar[0] * now, y, rates, rpar);
}

MODEL(malaria) {
  const double S = y[0], I = y[1], L = y[2], M = y[3], Y = y[4], Z = y[5];
  const double infection = 0.02 * Z * S, bite = 0.05 * I * M;
  rates[0] = (1 - S - I) / 1000 + (1 - S) / 20000 - infection;
  rates[1] = infection - I / 180;
  rates[2] = 20 * (M + Y + Z) - L / 7 - 0.5 * L * (1 + 13 * L / rpar[0]);
  rates[3] = L / 14 - bite - 0.13 * M;
  rates[4] = bite - 0.23 * Y;
  rates[5] = 0.1 * Y - 0.13 * Z;
}

MODEL(hiv) {
  const double infection = rpar[0] * y[0] * y[2];
  rates[0] = 1e4 - 0.01 * y[0] - infection;
  rates[1] = infection - y[1];
  rates[2] = 3000 * y[1] - 23 * y[2];
}

MODEL(measles) {
  const double beta = rpar[0], swing = rpar[1], sigma = rpar[2],
               gamma = rpar[3], mu = rpar[4];
  const double infection =
      beta * (1 + swing * cos(2 * M_PI * *time / 365)) * y[0] * y[2];
  rates[0] = mu - infection - mu * y[0];
  rates[1] = infection - (sigma + mu) * y[1];
  rates[2] = sigma * y[1] - (gamma + mu) * y[2];
}
