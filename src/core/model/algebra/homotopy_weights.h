/* Homotopy analysis as a weighted sum of the homotopy perturbation terms.
 *
 * Its deformation equation (1 - q) y' = q hbar (y' - f) is y' = p f, with
 * p = -hbar q / (1 - (1 + hbar) q). So term k of the perturbation series enters
 * with the powers of q in p^k (Liao 2003). */
#ifndef EPI_HOMOTOPY_WEIGHTS_H
#define EPI_HOMOTOPY_WEIGHTS_H

#include "../../base/arena.h"
#include "wide.h"

/* The weights of terms 0 to `order` in the sum up to q^order. They are all 1 at
 * hbar = -1. Below that they are sums that cancel, hence the many digits. */
const wide *homotopy_weights(arena *memory, int order, double hbar);

#endif
