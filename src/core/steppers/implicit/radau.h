/* The implicit stepper: Radau IIA collocation with eight stages (Hairer and
 * Wanner 1999). A step's polynomial has degree 8, and meets the equations at
 * eight nodes. Newton's method finds it, with the exact Jacobian from the
 * middle of the step. The eigenvectors of the tableau split its matrix into
 * four complex ones of the model's size, which sensitivities share.
 *
 * The usual estimate of the error holds only at a step's end. This one compares
 * the polynomial with the equations between the nodes, so it holds for every
 * row. The end itself has order 15, and so errors hardly add up. */
#ifndef EPI_RADAU_H
#define EPI_RADAU_H

#include "radau_lane.h"

radau *radau_new(const tape *t, const kernel *k, const step_goal *goal,
                 bool tracks_peaks);
radau_lane radau_lane_new(radau *shared, const taylor_lane *taylor);

/* Starts afresh, with an attempt of this span. */
void radau_restart(radau_lane *lane, double span);

/* Takes in the Taylor stepper's weights, after another run or a jump. */
void radau_reload(const radau_lane *lane);

/* Tries one step, which must be in the shared batch. True if it holds; it may
 * then be cut short. Either way, it sets the next span. */
bool radau_attempt(radau_lane *lane);

/* True if the step was cut at a switch, and should be attempted again, to end
 * just past it. A root's time can magnify the error of its guard many times,
 * and that error vanishes at a step's end. */
bool radau_retake(radau_lane *lane);

/* The states and slopes at the step's end, wherever that now is. */
void radau_conclude(radau_lane *lane);

#endif
