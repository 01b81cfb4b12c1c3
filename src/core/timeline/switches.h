/* A switch keeps its mode through a step. The step ends where the switch's
 * guard, a polynomial, leaves the range in which that mode holds. */
#ifndef EPI_SWITCHES_H
#define EPI_SWITCHES_H

#include "log.h"

typedef enum {
  HOLD_NONE,
  HOLD_FIRM,    /* the run slides along the held switches */
  HOLD_RELEASED /* it has just left them, at a tangent */
} hold_kind;

typedef struct {
  run_log *log;
  double *guards, *slacks, *new_modes; /* by switch */
  double *advances;                    /* by switch and direction */
  bool pending;                        /* the step ends at a switch */
  int idle_flips;
  hold_kind hold;
  int held[2]; /* nodes */
} switchboard;

switchboard switches_new(const schedule *plan, run_log *log);

/* Evaluates every mode afresh. */
void switches_begin(switchboard *board, instance *x);

/* Call these two around a jump. Only the guards that it moved are read again:
 * the others may lie a rounding error on the wrong side of their threshold. */
void switches_remember(switchboard *board, instance *x);
void switches_settle(switchboard *board, instance *x);

/* Between those two: moving people between states can change a total by a
 * rounding error, and that is not to count as moving a guard. */
void switches_allow_rounding(switchboard *board, instance *x);

/* These two nodes do not flip, until a jump moves their guard. */
void switches_hold(switchboard *board, int id, int mirror);

/* Cuts the step at the first switch, if there is one. */
void switches_locate(switchboard *board, const instance *x, step *s);

/* At the end of that step, before any flip. */
void switches_arrive(switchboard *board, instance *x, const step *s);

/* Whether it is to flip, into a mode that holds on the threshold itself. */
bool flips_on_threshold(const switchboard *board, const instance *x, int index);

/* Enters the new mode that switches_locate() found, and settles the others. */
void switches_flip(switchboard *board, instance *x, int index);

/* How much earlier that flip comes, for a unit change in each direction. */
static inline double *switch_advances(const switchboard *board,
                                      const instance *x, int index) {
  return board->advances + (ptrdiff_t)index * x->system->n_directions;
}

/* After a step that ends at no switch. */
static inline void switches_relax(switchboard *board) {
  board->idle_flips = 0;
  if (board->hold == HOLD_RELEASED)
    board->hold = HOLD_NONE;
}

/* Whether a guard that is not held is on its threshold, to within this share of
 * the terms behind it. The values and magnitudes must be fresh. */
bool switch_rests(const switchboard *board, const instance *x, int index,
                  double share);

/* Whether its guard changes at all along the step. */
bool switch_moves(const instance *x, const step *s, int index);

/* Whether a guard has left its range since switches_remember(). */
bool switches_passed(const switchboard *board, const instance *x);

#endif
