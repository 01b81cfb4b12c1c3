/* Delay models for dde, in shares of the population. */
#include <dde/dde.h>

#include <dde/dde.c>

/* Infections become infectious after a fixed time. p: beta, gamma, tau. */
void latent(size_t n, double t, const double *y, double *dy, const void *data) {
  const double *p = data;
  double past[2];
  ylag_all(t - p[2], past);
  dy[0] = -p[0] * y[0] * y[1];
  dy[1] = p[0] * past[0] * past[1] - p[1] * y[1];
}

/* Immunity also lasts for a fixed time, which sets off waves. p[3] is that. */
void waning(size_t n, double t, const double *y, double *dy, const void *data) {
  const double *p = data;
  double past[2];
  ylag_all(t - p[2], past);
  dy[0] = -p[0] * y[0] * y[1] + p[1] * ylag_1(t - p[3], 1);
  dy[1] = p[0] * past[0] * past[1] - p[1] * y[1];
}
