/* Which rules are due. A condition is made of switches, so it changes only
 * where the run jumps, and is simply read again after each jump. */
#ifndef EPI_TRIGGERS_H
#define EPI_TRIGGERS_H

#include "../model/instance.h"

enum { NO_TRIGGER = -1, MAX_FIRINGS = 1000000 };

typedef struct {
  bool was, is;      /* its condition, when last latched and when last seen */
  bool starts_armed; /* the run was stopped just before its condition held */
  double fired_at;   /* or the start */
} trigger_state;

typedef struct {
  int due_by; /* a trigger */
  /* Its latest firings, to tell when they pile up. */
  double last, gap, ratio, shrinking_since;
  int at_once;
} rule_state;

typedef enum { KEEP_NOTHING, KEEP_TIMES, KEEP_STATES } firing_detail;

typedef struct {
  double time;
  int rule, trigger;
} firing;

/* It allocates as it grows, so it is not for threads. */
typedef struct {
  firing_detail detail;
  firing *entries;
  double *states; /* the compartments just before each */
  int count;
} firing_log;

typedef struct {
  instance *model;
  trigger_state *triggers;
  rule_state *rules;
  double *advances; /* by trigger and direction: how much earlier it changed */
  double end, instant; /* times closer than `instant` count as one */
  int next_appointment, n_triggered;
  firing_log log;
} trigger_board;

trigger_board triggers_new(instance *x, firing_detail detail);

/* What is true at the start does not fire, unless it starts armed. */
void triggers_begin(trigger_board *board, double end);

/* Reads the conditions after a jump. `advances` is NULL at a fixed time. */
void triggers_notice(trigger_board *board, const double *advances);

/* Makes rules due by the changes noticed since the last call. */
void triggers_latch(trigger_board *board, bool by_event);

/* The trigger of the first rule that is due, which no longer is; or NO_TRIGGER.
 * Ends the run if firings pile up. */
int triggers_take(trigger_board *board);

/* Infinite when none is left. */
double next_appointment_time(const trigger_board *board);

void log_firing(trigger_board *board, int fired, int by);

#endif
