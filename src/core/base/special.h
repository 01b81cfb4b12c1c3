/* Special functions that are safe on threads, as lgamma() is not. */
#ifndef EPI_SPECIAL_H
#define EPI_SPECIAL_H

typedef struct {
  double value, slope;
} sloped;

/* For x above 0. */
sloped log_gamma(double x);

/* log(gamma(x + y) / gamma(x)), and its slope by x. It keeps its digits at a
 * large x, where a difference of two values of log_gamma() would not. */
sloped log_rising(double x, double y);

#endif
