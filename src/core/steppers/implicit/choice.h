/* When a run changes stepper.
 *
 * A Taylor step that stability keeps short has a tell: its last terms reach the
 * tolerance, while its first ones show a solution that hardly moves. Reading
 * that costs nothing, so it is done every few steps. The implicit stepper then
 * keeps an account of the Taylor steps that it has saved, less its own cost,
 * and gives the run back when that is overdrawn. After a visit that did not
 * pay, the next one waits twice as long. */
#ifndef EPI_CHOICE_H
#define EPI_CHOICE_H

#include "radau_lane.h"

typedef struct {
  bool is_implicit, has_visited;
  bool is_due;       /* a visit has been asked for, and has yet to begin */
  double first_span; /* that was asked for */
  double first_time; /* when implicit steps began; NaN if they have not */
  int steps_to_look, wait;
  double patience;
  int unpaid_visits;
  double steps_when_paid; /* the run's count, after the last visit that paid */
  double next_trial;      /* the count before which the wait lasts */
  double span_before_jump;
  /* The present visit: a Taylor step's span, and that times the fastest rate.
   */
  double taylor_span, reach;
  double credit, profit; /* in Taylor steps */
} stepper_choice;

/* In Taylor steps: the cost of an implicit one, and of making its stepper. */
typedef struct {
  double step, making;
  double patience; /* stretches the waits between visits */
} step_price;

/* `width` lanes share a Taylor step. Without a matrix, it is a low guess. */
step_price implicit_price(const tape *t, const newton_matrix *matrix,
                          int width);

void choice_begin(stepper_choice *choice);

/* From the Taylor step just taken: the span of an implicit one that is worth
 * its cost, or 0. Due when `steps_to_look` runs out. The states that
 * `can_fade`, which may be NULL, count without their exponentials. */
double promising_span(stepper_choice *choice, const taylor_lane *taylor,
                      step_price price, const bool *can_fade);

void ask_for_visit(stepper_choice *choice, double taylor_span, double span);

/* Returns the span of its first attempt. */
double begin_visit(stepper_choice *choice, step_price price);

/* Enters an attempt that advanced so far. False if the visit should end. */
bool visit_goes_on(stepper_choice *choice, const radau_lane *lane,
                   double advance, double cost);

/* Whether Taylor steps could be told apart from the rounding of time. */
static inline bool taylor_can_step(const stepper_choice *choice, double time) {
  return choice->taylor_span > 1000 * shortest_step(time);
}

/* `steps` is the run's count. */
void end_visit(stepper_choice *choice, const radau_lane *lane, bool at_jump,
               double steps);

/* Whether the implicit stepper has had its chances, and is of no use here. */
bool implicit_has_failed(const stepper_choice *choice, double steps);

#endif
