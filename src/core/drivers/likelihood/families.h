/* The distributions that an observation may have about its mean. One table
 * describes them all, and R reads it. */
#ifndef EPI_FAMILIES_H
#define EPI_FAMILIES_H

#include <stdbool.h>

/* The count is `value`; or that is only a bound on it. */
typedef enum { AT_MOST = -1, EXACT, AT_LEAST } censoring;

/* A weight is as in R's glm(). With trials, the mean is a chance. */
typedef struct {
  double value, trials, weight;
  censoring censored;
} observation;

/* A log density, and its derivatives. */
typedef struct {
  double value, by_mean, by_dispersion;
} score;

/* For a weight and a standard deviation of 1. The variance is on the mean's
 * scale. */
typedef struct {
  double variance, deviance;
} spread;

typedef struct {
  const char *name;
  /* The density as R code. R draws, and finds quantiles, with its kin. */
  const char *law;
  const char *dispersion; /* what users call it; NULL if it has none */
  const char *link;       /* the scale on which a band is nearly symmetric */
  bool is_count, has_trials;
  /* Its dispersion is a standard deviation, whose square a weight divides. A
   * weight multiplies the log density of any other family. */
  bool is_least_squares;
  /* The log density is the sum of these two. Only the first has any bearing on
   * the estimates, unless a count is censored. */
  score (*score)(const observation *o, double mean, double dispersion);
  double (*constant)(const observation *o);
  /* The expected information about the mean, with the weight. */
  double (*information)(const observation *o, double mean, double dispersion);
  spread (*spread)(const observation *o, double mean, double dispersion);
} family;

extern const family families[];
extern const int family_count;

#endif
