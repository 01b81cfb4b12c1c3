/* The log likelihood of observations, less its constant terms. The families are
 * those of R/fit-families.R. */
#ifndef EPI_LIKELIHOOD_H
#define EPI_LIKELIHOOD_H

#include <stdbool.h>

typedef enum {
  FAMILY_GAUSSIAN,
  FAMILY_POISSON,
  FAMILY_NEGBIN,
  FAMILY_BINOMIAL,
  FAMILY_COUNT
} family;

static inline bool has_dispersion(family kind) {
  return kind == FAMILY_GAUSSIAN || kind == FAMILY_NEGBIN;
}

typedef struct {
  family family;
  int dispersion; /* its place among the quantities, if it has one */
  double value, trials, weight;
} observation;

/* NaN or -Inf where the means are impossible. Gives the slope by each mean, and
 * adds those by the dispersions to `gradient`. */
double log_likelihood(const observation *data, int count, const double *means,
                      const double *quantities, double *slopes,
                      double *gradient);

#endif
