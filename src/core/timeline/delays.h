/* Keeps a run's history, and carries its breaks forward. */
#ifndef EPI_DELAYS_H
#define EPI_DELAYS_H

#include "../model/instance.h"
#include "../steppers/step.h"

enum { NO_DELAY = -1 };

typedef struct {
  instance *model;
  int max_order; /* of the breaks at which steps stop */
  /* The break at the present time, for the next step to carry. */
  int order;
  double *advances;
} delay_line;

/* Gives the model a history, if it has delays. */
delay_line delays_new(instance *x, int degree, bool may_grow);

/* Before the model is evaluated: all the past is its present. */
void delays_reset(delay_line *line);

/* After that: takes in the delays' lengths, or ends the run. */
void delays_begin(delay_line *line, const step_goal *goal);

/* The solution breaks now. `advances` is NULL at a fixed time. */
void delays_note_break(delay_line *line, int order, const double *advances);

/* Remembers an accepted step, or ends the run. */
void delays_record(delay_line *line, const step *s);

/* Moves each delay on to the present, but not past a jump. Returns a delay that
 * waits at one, or NO_DELAY. */
int delays_catch_up(delay_line *line);

/* Moves it past that jump, and says how much earlier each direction makes this.
 */
void delays_pass_jump(delay_line *line, int delay, double *advances);

/* The next break, or the end of what is known. */
double delays_stop(const delay_line *line);

#endif
