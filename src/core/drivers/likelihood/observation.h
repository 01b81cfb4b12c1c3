/* One observation under its family. */
#ifndef EPI_OBSERVATION_H
#define EPI_OBSERVATION_H

#include "families.h"

/* An entry's functions are called through these, which apply the weight and any
 * censoring, and keep the mean inside its range. A score's value is NaN if it
 * is far outside.
 */
score observation_score(const family *f, const observation *o, double mean,
                        double dispersion);
double observation_constant(const family *f, const observation *o);
double observation_information(const family *f, const observation *o,
                               double mean, double dispersion);
spread observation_spread(const family *f, const observation *o, double mean,
                          double dispersion);

/* For a censored count, the average of those that it may be. */
double observation_value(const family *f, const observation *o, double mean,
                         double dispersion);

#endif
