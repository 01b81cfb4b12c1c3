/* Seasonal forcing. A sine or cosine of a straight line in time, and any sum of
 * such with one argument, obeys y''' = -w^2 y'. So its later coefficients cost
 * one multiplication each, and the tape's instructions for it can be left out.
 */
#ifndef EPI_WAVES_H
#define EPI_WAVES_H

#include "tape_form.h"

/* Sets the tape's `waves` and `later`. `straight` has a flag for each series.
 */
void list_waves(tape *t, const bool *straight);

#endif
