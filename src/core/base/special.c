#include "special.h"

#include <math.h>

static const double HALF_LOG_TWO_PI = 0.91893853320467274178;

/* From here on, the terms of Stirling's series below are good to 1e-11. */
static const double STIRLING_FROM = 8;

/* What log(gamma(x)) has beyond (x - 1/2) log(x) - x and a constant. */
static sloped stirling_rest(double x) {
  const double r = 1 / x, s = r * r;
  return (sloped){
      r * (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s / 1680))),
      -s * (1.0 / 12 - s * (1.0 / 120 - s * (1.0 / 252 - s / 240)))};
}

sloped log_gamma(double x) {
  double product = 1, slope = 0;
  while (x < 2 * STIRLING_FROM) {
    product *= x;
    slope += 1 / x;
    x++;
  }
  const sloped rest = stirling_rest(x);
  return (sloped){(x - 0.5) * log(x) - x + HALF_LOG_TWO_PI + rest.value -
                      log(product),
                  log(x) - 0.5 / x + rest.slope - slope};
}

sloped log_rising(double x, double y) {
  double ratio = 1, slope = 0;
  while (x < STIRLING_FROM) {
    const double step = y / x;
    ratio *= 1 + step;
    slope += step / (x + y);
    x++;
  }
  const sloped low = stirling_rest(x), high = stirling_rest(x + y);
  const double growth = log1p(y / x);
  return (sloped){(x - 0.5) * growth + y * (log(x + y) - 1) + high.value -
                      low.value - log(ratio),
                  growth + y / (2 * x * (x + y)) + high.slope - low.slope +
                      slope};
}
