/* A switch keeps its mode through a step. The step ends where the switch's
 * guard, a polynomial, leaves the range in which that mode holds. */
#ifndef EPI_SWITCHES_H
#define EPI_SWITCHES_H

#include "log.h"

typedef enum {
  HOLD_NONE,
  HOLD_FIRM,    /* the run slides along the switch */
  HOLD_RELEASED /* it has just left it, perhaps at a tangent */
} hold_kind;

typedef struct {
  run_log *log;
  double *guards, *slacks, *new_modes; /* by switch */
  double *speeds; /* of each guard that was a straight line in the last step */
  double next_tick; /* when the first of those is expected at its threshold */
  double *advances; /* by switch and direction */
  bool pending;     /* the step ends at a switch */
  int idle_flips, flips_in_a_row; /* the latter, of switches on states */
  hold_kind *holds;               /* by node; NULL if the run cannot slide */
  bool has_released;
  bool is_given_advances; /* the driver finds them before each arrival */
} switchboard;

static inline double guard_value(const node *n, const double *values) {
  return values[n->a] - values[n->b];
}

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

/* A firm hold keeps a switch from flipping, until a jump moves its guard. */
static inline void switch_hold(switchboard *board, int id, hold_kind hold) {
  board->holds[id] = hold;
  board->has_released |= hold == HOLD_RELEASED;
}

static inline hold_kind hold_on(const switchboard *board, int id) {
  return board->holds ? board->holds[id] : HOLD_NONE;
}

/* Cuts the step at the first switch, if there is one. With `looks_past`, one
 * that misses the step's end only by rounding is at that end. */
void switches_locate(switchboard *board, const instance *x, step *s,
                     bool looks_past);

/* How far rounding may put a state from its true value at the step's end. */
static inline double step_rounding(const step *s, int state) {
  const polynomial y = step_polynomial(s, state);
  return 16 * DBL_EPSILON *
         (fabs(y.a[0]) + polynomial_reach(&y, step_length(s)));
}

/* At the end of that step, before any flip. */
void switches_arrive(switchboard *board, instance *x, const step *s);

/* Whether it is to flip, into a mode that holds on the threshold itself. */
bool flips_on_threshold(const switchboard *board, const instance *x, int index);

/* Enters the new mode that switches_locate() found, and settles the others. */
void switches_flip(switchboard *board, instance *x, int index);

/* The same, with switches_remember() before it. It is quicker, since it leaves
 * stale the rates, and all else that varies and that no guard reads. */
void switches_flip_modes(switchboard *board, instance *x, int index);

/* Whether no direction of the sensitivities can move the switch. */
bool switch_stays_put(const instance *x, int index);

/* How much earlier that flip comes, for a unit change in each direction. */
static inline double *switch_advances(const switchboard *board,
                                      const instance *x, int index) {
  return board->advances + (ptrdiff_t)index * x->system->n_directions;
}

/* Finds them at the step's end, where the values must be fresh. Returns the
 * guard's speed. */
double switch_find_advances(switchboard *board, const instance *x,
                            const step *s, int index);

/* After a step that ends at no switch. */
static inline void switches_relax(switchboard *board, const schedule *plan) {
  board->idle_flips = board->flips_in_a_row = 0;
  for (int i = 0; board->has_released && i < plan->n_switches; i++)
    if (board->holds[plan->switches[i].node] == HOLD_RELEASED)
      board->holds[plan->switches[i].node] = HOLD_NONE;
  board->has_released = false;
}

/* Whether a guard that is not held is on its threshold, to within this share of
 * the terms behind it. The values and magnitudes must be fresh. */
bool switch_rests(const switchboard *board, const instance *x, int index,
                  double share);

/* Whether a guard has left its range since switches_remember(). */
bool switches_passed(const switchboard *board, const instance *x);

#endif
