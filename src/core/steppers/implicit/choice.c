#include "choice.h"

#include "../taylor/bundle_form.h"
#include "fading.h"
#include "operands.h"

enum { STEPS_PER_LOOK = 4, LONGEST_WAIT = 512 };

/* It has failed after this many unpaid visits, over this many Taylor steps. */
enum { MOST_UNPAID_VISITS = 6, MOST_UNPAID_STEPS = 3000 };

/* A fast mode that sits at the tolerance makes the fourth term up to this many
 * tolerances. The last term is then at least the other share of one. */
static const double FAST_MODE_TERM = 400, LEAST_LAST_TERM = 1e-3;

/* An implicit step's error is about this times its ninth term. */
static const double ERROR_CONSTANT = 3e-5;

/* A visit's credit at its start and at most, in its own steps. */
static const double FIRST_CREDIT = 2, MOST_CREDIT = 4;

/* Less than this many implicit steps' worth of run is left to Taylor steps. */
static const double LEAST_REMAINDER = 5;

/* The stepper is made only if the rest of the run would cost this many times as
 * much. Taylor steps may yet lengthen. */
static const double MAKING_MARGIN = 4;

/* After a visit that did not pay, the wait is longer if a step costs more than
 * this many Taylor steps. */
static const double CHEAP_STEP = 4;

/* Of functions such as exp(). */
static int count_calls(const tape *t) {
  int calls = 0;
  for (int i = 0; i < t->n_instructions; i++)
    calls +=
        t->program[i].code == TAPE_FUNCTION || t->program[i].code == TAPE_POWER;
  return calls;
}

/* In nanoseconds, as measured on small and on grouped models. */
step_price implicit_price(const tape *t, const newton_matrix *matrix,
                          int width) {
  const double n = t->system->n_states, own = t->system->block_size;
  const double pass = count_weights(t) + 3.0 * t->n_instructions;
  const matrix_costs linear = matrix ? matrix->costs : likely_costs(t);
  const double calls = 15.0 * count_calls(t);
  /* Lanes speed up only the kernel, which is about half of a Taylor step. */
  const double shared = width > 2 ? width / 2.0 : 1;
  const double bundled = t->bundled ? (1 + t->bundled->gain) / 2 : 1;
  const double taylor =
      (60 + 2 * calls +
       t->order * 0.25 * (pass + t->n_instructions * t->order / 4.0)) /
      (shared * bundled);
  const double iteration = 0.6 * pass + 12 * n + linear.solve * n / own;
  const double implicit = 200 + 25 * n + 5 * iteration + pass * own / n +
                          linear.factors + 4 * STAGES * calls;
  return (step_price){fmax(implicit / taylor, 2 * shared),
                      linear.making / taylor,
                      fmax(1, implicit / taylor / shared - CHEAP_STEP)};
}

void choice_begin(stepper_choice *choice) {
  *choice = (stepper_choice){.first_time = NAN,
                             .steps_to_look = STEPS_PER_LOOK,
                             .wait = STEPS_PER_LOOK};
}

/* A series' term, once any steady decay is divided out. */
static double faded_term(const step *s, const double *y, int order) {
  const double decay = -coefficient(s, y, 1) / y[0];
  const double drift = decay * decay - 2 * coefficient(s, y, 2) / y[0];
  if (!(decay * step_length(s) > LEAST_FADE &&
        fabs(drift) * step_length(s) < MOST_FADE_DRIFT * decay))
    return coefficient(s, y, order);
  double term = y[0];
  for (int k = 1; k <= order; k++)
    term = term * decay / (order - k + 1) + coefficient(s, y, k);
  return term;
}

/* The largest of the states' terms of this order, over its tolerance. The
 * search ends at one above `enough`. */
static double largest_term(const taylor_lane *taylor, int order, double power,
                           double enough, const bool *can_fade) {
  const step *s = taylor->step;
  const workspace *work = taylor->work;
  const ode_system *system = taylor->model->system;
  double largest = 0;
  for (int i = 0; i < system->n_states && largest <= enough; i++) {
    const double *y = series_at(s, i);
    /* An accumulator starts again from 0 at each row. */
    if (system->n_compartments < system->block_size &&
        is_accumulator(system, i))
      continue;
    const bool fades =
        can_fade && can_fade[i] && work->rtol * y[0] > taylor->goal->atol;
    const double term =
        fabs(fades ? faded_term(s, y, order) : coefficient(s, y, order)) *
        power / (work->atol + work->rtol * fabs(y[0]));
    largest = term > largest ? term : largest;
  }
  return largest;
}

double promising_span(stepper_choice *choice, const taylor_lane *taylor,
                      step_price price, const bool *can_fade) {
  const double cost = price.step;
  const double length = step_length(taylor->step), square = length * length;
  const double span = length * step_unit(taylor->step),
               rtol = taylor->work->rtol;
  choice->steps_to_look = choice->span_before_jump > 0 ? 1 : STEPS_PER_LOOK;
  if (taylor->goal->end - taylor->model->time <
      (LEAST_REMAINDER * cost + MAKING_MARGIN * price.making) * span)
    return 0;
  /* If term k of a state is its size times x^k, an implicit step reaches this
   * x.
   */
  const double stride = rough_power(rtol / ERROR_CONSTANT, 1.0 / (STAGES + 1));
  const double share = stride / cost * (stride / cost);
  const double limit = fmax(FAST_MODE_TERM, share * share / rtol);
  if (largest_term(taylor, 4, square * square, limit, can_fade) > limit)
    return 0;
  const int order = taylor->work->tape->order;
  if (largest_term(taylor, order, pow(length, order), LEAST_LAST_TERM, NULL) <
      LEAST_LAST_TERM)
    return 0;
  const double pace =
      sqrt(rtol * largest_term(taylor, 2, square, INFINITY, can_fade));
  if (pace * cost > stride)
    return 0;
  const double guess =
      fmin(span * stride / pace, taylor->goal->end - taylor->model->time);
  return choice->span_before_jump > cost * span
             ? fmin(guess, choice->span_before_jump)
             : guess;
}

void ask_for_visit(stepper_choice *choice, double taylor_span, double span) {
  choice->is_implicit = choice->is_due = true;
  choice->taylor_span = taylor_span;
  choice->first_span = span;
}

double begin_visit(stepper_choice *choice, step_price price) {
  const double cost = price.step;
  choice->patience = price.patience;
  choice->is_due = false;
  choice->has_visited = true;
  choice->reach = choice->profit = 0;
  choice->credit = FIRST_CREDIT * cost;
  return fmax(choice->first_span, 2 * cost * choice->taylor_span);
}

/* Taylor steps would follow the fastest rate as they did when the visit began,
 * up to their limit of stability. */
static void follow_taylor_span(stepper_choice *choice, const radau_lane *lane) {
  if (!(lane->fastest > 0))
    return;
  if (choice->reach == 0)
    choice->reach = fmin(choice->taylor_span * lane->fastest,
                         0.37 * lane->taylor->work->tape->order + 1.4);
  choice->taylor_span = choice->reach / lane->fastest;
}

bool visit_goes_on(stepper_choice *choice, const radau_lane *lane,
                   double advance, double cost) {
  if (advance > 0)
    follow_taylor_span(choice, lane);
  const double gain = advance / choice->taylor_span - cost * lane->effort;
  choice->profit += gain;
  choice->credit = fmin(choice->credit + gain, MOST_CREDIT * cost);
  if (lane->is_needless ||
      !(lane->span > 16 * shortest_step(lane->taylor->model->time)))
    return false;
  if (choice->credit >= 0)
    return true;
  /* Rejected attempts are forgiven while the next promises to pay. */
  if (advance == 0)
    choice->credit = 0;
  return advance == 0 && lane->span > cost * choice->taylor_span;
}

void end_visit(stepper_choice *choice, const radau_lane *lane, bool at_jump,
               double steps) {
  const bool paid = choice->profit > 0;
  choice->is_implicit = false;
  choice->unpaid_visits = paid ? 0 : choice->unpaid_visits + 1;
  choice->wait = paid                          ? STEPS_PER_LOOK
                 : choice->wait < LONGEST_WAIT ? 2 * choice->wait
                                               : LONGEST_WAIT;
  const int wait =
      paid ? choice->wait : (int)fmin(choice->wait * choice->patience, 1e6);
  choice->steps_to_look = paid && at_jump ? 1 : wait;
  choice->span_before_jump = paid && at_jump ? lane->span : 0;
  choice->next_trial = steps + wait;
  if (paid)
    choice->steps_when_paid = steps;
}

bool implicit_has_failed(const stepper_choice *choice, double steps) {
  return choice->unpaid_visits >= MOST_UNPAID_VISITS &&
         steps - choice->steps_when_paid >= MOST_UNPAID_STEPS;
}
