/* Binomial and Poisson counts: by inversion where the mean is small, and
 * otherwise by transformed rejection (Hormann 1993, BTRS and PTRS). Counts are
 * doubles, which are whole up to 2^53. */
#ifndef EPI_COUNTS_H
#define EPI_COUNTS_H

#include "random.h"

double random_binomial(random_stream *stream, double n, double p);

/* How many of `n` leave, when each stays with chance exp(-exposure / n). */
double random_departures(random_stream *stream, double n, double exposure);

double random_poisson(random_stream *stream, double mean);

#endif
