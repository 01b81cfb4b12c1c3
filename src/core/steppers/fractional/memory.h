/* The past of a fractional system, in a fixed amount of room.
 *
 * The kernel t^(a - 1) / gamma(a) is an integral of exp(-rate * t) over all
 * rates. The trapezoidal rule in log(rate) turns it into a sum of exponentials
 * (Beylkin and Monzon 2010), here good to about 1e-12. Each "mode" holds one
 * state's past rate of change, faded at one of those rates, and is updated
 * exactly over a step. Rates and step lengths are both powers of sqrt(2), so
 * that one table serves all their products. */
#ifndef EPI_FRACTIONAL_MEMORY_H
#define EPI_FRACTIONAL_MEMORY_H

#include <stdbool.h>

#include "../../base/arena.h"
#include "basis.h"

/* A step of level k is the whole span over sqrt(2)^k. */
enum { MAX_LEVEL = 800, OFF_LEVEL = -1, MAX_MODES = MAX_LEVEL + 72 };

typedef struct {
  double length; /* as a share of the span */
  int level;     /* or OFF_LEVEL */
} stride;

stride stride_at(int level);

/* The fractional integral of one order; or its derivative by the order. */
typedef struct {
  double order;
  double constant; /* the weight of the mode that never fades */
  double weights[MAX_MODES];
  point_values local[POINTS]; /* within a step of length 1 */
} caputo_kernel;

void kernel_fill(caputo_kernel *k, const stage_basis *basis, double order,
                 double span);
void kernel_fill_slope(caputo_kernel *slope, const stage_basis *basis,
                       double order, double span);

typedef struct fading_memory fading_memory;

fading_memory *memory_new(arena *room, const stage_basis *basis, int n_states);
void memory_clear(fading_memory *past);

/* Takes in a step, given the Legendre coefficients of each state's rate. */
void memory_absorb(fading_memory *past, stride taken,
                   const point_values *rates);

/* Takes in an impulse of one state's rate, just after the last step. */
void memory_kick(fading_memory *past, int state, double impulse);

/* Call this before memory_recall(), for each length of step that is tried. */
void memory_prepare(fading_memory *past, stride next);

/* Adds `factor` times what the fading modes give to each stage of the next
 * step. Returns the size of the terms, which bounds their rounding. */
double memory_recall(const fading_memory *past, int state,
                     const caputo_kernel *k, double factor, point_values *sums);

#endif
