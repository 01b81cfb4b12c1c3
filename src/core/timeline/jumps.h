/* Everything that makes a run's states or rates jump: switches, events, and the
 * echoes of events through delays. */
#ifndef EPI_JUMPS_H
#define EPI_JUMPS_H

#include "delays.h"
#include "slides.h"
#include "triggers.h"

typedef struct {
  instance *model;
  switchboard *switches;
  slider slides;
  trigger_board triggers;
  delay_line delays;
  bool stopped;      /* by a rule */
  bool beyond_modes; /* a jump changed more; whoever answers that clears it */
  double *old_rates; /* by state of one block */
  double *advances;  /* by direction */
  double *moved;     /* by state */
  double *spare;     /* by node: values that leave the modes alone */
} jumper;

jumper jumps_new(instance *x, switchboard *switches, delay_line delays,
                 firing_detail detail);

/* Evaluates the model at its start. */
void jumps_begin(jumper *j, const step_goal *goal);

/* Flips the switches at which the step ends, and fires what that triggers. */
void jump_at_switches(jumper *j, const step *s);

/* The timetable's rules that are due, and what those trigger. */
void jump_at_times(jumper *j);

/* Takes a delay past the jump at which it waits. */
void jump_in_past(jumper *j, int delay);

#endif
