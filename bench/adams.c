/* The usual solver for fractional systems: the Adams predictor-corrector of
 * Diethelm, Ford and Freed (2002), with its weights made once, for SIR. */
#include <math.h>
#include <stdlib.h>

enum { STATES = 3 };

static void sir(const double *p, const double *y, double *rates) {
  const double infection = p[0] * y[0] * y[1], recovery = p[1] * y[1];
  rates[0] = -infection;
  rates[1] = infection - recovery;
  rates[2] = recovery;
}

/* `rows` holds the states of each day in turn, and the first on entry. */
void adams_sir(const double *order, const double *parameters, const int *days,
               const int *steps_a_day, double *rows) {
  const int steps = *days * *steps_a_day;
  const double a = *order, scale = pow(1.0 / *steps_a_day, a);
  const double first = scale / tgamma(a + 1), second = scale / tgamma(a + 2);
  double *predictor =
      malloc((2 + STATES) * (size_t)(steps + 1) * sizeof(double));
  double *corrector = predictor + steps + 1, *rates = corrector + steps + 1;
  for (int k = 0; k <= steps; k++) {
    predictor[k] = pow(k + 1, a) - pow(k, a);
    corrector[k] = pow(k + 2, a + 1) + pow(k, a + 1) - 2 * pow(k + 1, a + 1);
  }
  sir(parameters, rows, rates);
  for (int n = 0; n < steps; n++) {
    /* Six separate sums, which the compiler keeps in registers. */
    double p0 = 0, p1 = 0, p2 = 0, c0 = 0, c1 = 0, c2 = 0;
    for (int j = 1; j <= n; j++) {
      const double *f = rates + STATES * j;
      const double b = predictor[n - j], c = corrector[n - j];
      p0 += b * f[0], p1 += b * f[1], p2 += b * f[2];
      c0 += c * f[0], c1 += c * f[1], c2 += c * f[2];
    }
    const double guessed[] = {p0, p1, p2}, past[] = {c0, c1, c2};
    const double oldest = pow(n, a + 1) - (n - a) * pow(n + 1, a);
    double y[STATES], *newest = rates + STATES * (n + 1);
    for (int i = 0; i < STATES; i++)
      y[i] = rows[i] + first * (guessed[i] + predictor[n] * rates[i]);
    sir(parameters, y, newest);
    for (int i = 0; i < STATES; i++)
      y[i] = rows[i] + second * (past[i] + oldest * rates[i] + newest[i]);
    sir(parameters, y, newest);
    for (int i = 0; (n + 1) % *steps_a_day == 0 && i < STATES; i++)
      rows[STATES * ((n + 1) / *steps_a_day) + i] = y[i];
  }
  free(predictor);
}
