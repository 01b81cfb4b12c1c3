/* A compartment's IRVIM rate is the constant factor of its own linear loss
 * terms, once products are expanded. A factor made of parameters, such as
 * (1 - k), stays whole, so (b - d) * X is a loss only if d > b. */
#ifndef EPI_LOSS_RATES_H
#define EPI_LOSS_RATES_H

#include "evaluate.h"

/* `roots` holds the right-hand sides of states 0 to `count` - 1. */
void find_loss_rates(const graph *g, const int *roots, int count,
                     const point *at, double *rates);

#endif
