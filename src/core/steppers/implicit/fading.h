/* A state that only decays keeps its digits, so it would keep the steps short
 * until it vanished. But it is smooth once its exponential is divided out, as
 * in IRVIM. A step solves for what is left: a change of variables, under the
 * same test of its error. */
#ifndef EPI_FADING_H
#define EPI_FADING_H

#include "radau_lane.h"

/* A state fades if it decays by this many e-folds in a step, at a rate that
 * changes by less than this share. */
#define LEAST_FADE 0.3
#define MOST_FADE_DRIFT 0.25

/* By state: whether nothing but rows reads its polynomial. NULL if none may
 * fade. The followed series must be listed. */
const bool *states_that_can_fade(const radau *r, const step_goal *goal);

/* Finds the rates of decay from the equations, before a first step. */
void guess_decays(radau_lane *lane);

/* The longest span up to this one that the decays allow. */
double fading_span(const radau_lane *lane, double span);

/* Divides the exponentials out of the start and the guess. */
void begin_fading(const radau_lane *lane);

/* The same for the floors. */
void fade_floors(const stage_work *w);

/* Leaves rises that start from the true states, for their polynomials. */
void end_fading(const radau_lane *lane);

/* Puts the exponentials into the step's end, and finds the next decays. */
void conclude_fading(radau_lane *lane);

#endif
