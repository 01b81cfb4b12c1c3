/* A count of which only a bound is known. Its chance is a sum of its family's
 * densities, so any family of counts can be censored. */
#ifndef EPI_CENSORING_H
#define EPI_CENSORING_H

#include "families.h"

/* The work grows with the bound. */
enum { MAX_CENSORED = 10000000 };

typedef struct {
  score score;  /* of the whole range, with its constant, and with no weight */
  double count; /* the average within it */
} count_range;

count_range censored_range(const family *f, const observation *o, double mean,
                           double dispersion);

/* What to expect depends on a rule of censoring that the data do not give. So
 * this is the observed information, on the link's scale, with the weight. */
double censored_information(const family *f, const observation *o, double mean,
                            double dispersion);

#endif
