#include "run.h"

/* Enough that the Taylor lanes beside it seldom run half empty. */
enum { ATTEMPTS_PER_TURN = 64 };

void run_resume(run *r) {
  if (!r->timeline.jumped)
    return;
  r->timeline.jumped = false;
  if (r->timeline.jumps.beyond_modes)
    taylor_reload(&r->taylor);
  else
    taylor_reload_modes(&r->taylor);
  r->timeline.jumps.beyond_modes = false;
  stiffness_reset(&r->stiffness, r->model.time);
}

void run_begin(run *r, size_t first_row) {
  r->steps = 0;
  r->stiffness.was_handed_back = false;
  r->stiffness.extra_steps = 0;
  choice_begin(&r->choice);
  taylor_begin(&r->taylor);
  timeline_begin(&r->timeline, first_row);
  run_resume(r);
}

static void move_step(run *r, step_batch *batch, int lane) {
  r->step.batch = batch;
  r->step.lane = lane;
  step_start(&r->step, r->model.time, r->model.state,
             r->model.system->n_states);
}

static void take_implicit_step(run *r) {
  const step_batch *batch = r->step.batch;
  if (isnan(r->choice.first_time))
    r->choice.first_time = r->model.time;
  radau_conclude(&r->radau);
  if (r->timeline.wanted->track_peaks)
    batch->reader.find_summits(batch, r->model.system->n_compartments);
  timeline_commit(&r->timeline);
  run_count_step(r);
}

/* A jump sets off a fast transient, which Taylor steps follow more cheaply.
 * Their exact slopes also tell a switch that chatters from one that does not.
 */
static void attempt_step(run *r, double cost) {
  const double time = r->model.time;
  while (radau_attempt(&r->radau)) {
    timeline_cut(&r->timeline);
    if (!radau_retake(&r->radau)) {
      take_implicit_step(r);
      break;
    }
  }
  const bool jumped = r->timeline.jumped;
  const bool goes_on =
      visit_goes_on(&r->choice, &r->radau, r->model.time - time, cost);
  run_resume(r);
  if (!goes_on || (jumped && taylor_can_step(&r->choice, r->model.time))) {
    end_visit(&r->choice, &r->radau, jumped, r->steps);
  } else if (jumped) {
    radau_restart(&r->radau, r->radau.span);
    radau_reload(&r->radau);
  }
}

int run_implicit_steps(run *r, double cost) {
  step_batch *home = r->step.batch;
  move_step(r, &r->radau.shared->steps, 0);
  radau_reload(&r->radau);
  int attempts = 0;
  for (; attempts < ATTEMPTS_PER_TURN && r->choice.is_implicit &&
         is_running(&r->model);
       attempts++)
    attempt_step(r, cost);
  move_step(r, home, r->taylor.column);
  set_step_unit(&r->step, fmin(r->choice.taylor_span, r->radau.span));
  stiffness_reset(&r->stiffness, r->model.time);
  return attempts;
}
