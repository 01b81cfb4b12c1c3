/* A switch keeps its mode through a step. The step ends where the switch's
 * guard, a polynomial, leaves the range in which that mode holds. */
#ifndef EPI_SWITCHES_H
#define EPI_SWITCHES_H

#include "log.h"

typedef struct {
  run_log *log;
  double *guards, *new_modes; /* by switch */
  double *old_rates;          /* by state */
  double *advances;           /* by direction */
  bool pending;               /* the step ends at a switch */
  int idle_flips;
} switchboard;

switchboard switches_new(const schedule *plan, run_log *log);

/* Evaluates every mode afresh. */
void switches_begin(switchboard *board, instance *x);

/* Call these two around a jump. Only the guards that it moved are read again:
 * the others may lie a rounding error on the wrong side of their threshold. */
void switches_remember(switchboard *board, instance *x);
void switches_settle(switchboard *board, instance *x);

/* Cuts the step at the first switch, if there is one. */
void switches_locate(switchboard *board, const instance *x, step *s);

/* Enters the new modes that switches_locate() found. */
void switches_flip(switchboard *board, instance *x, const step *s);

/* Whether a guard has left its range since switches_remember(). */
bool switches_passed(const switchboard *board, const instance *x);

#endif
