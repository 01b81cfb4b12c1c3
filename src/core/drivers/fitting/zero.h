/* A zero of a function of one number. */
#ifndef EPI_ZERO_H
#define EPI_ZERO_H

typedef struct {
  double (*at)(void *context, double x);
  void *context;
} curve;

/* By Brent's method, to within the `tolerance`. The interval is first widened,
 * if the function has one sign at its ends. NaN if that does not help. */
double zero_between(curve f, double lower, double upper, double tolerance);

/* By a few secants from two points, to a small share of the function's size at
 * those. NaN if they do not get there. */
double zero_near(curve f, double first, double second);

#endif
