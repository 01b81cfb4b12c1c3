#include "solver.h"

#include "../steppers/taylor/step_size.h"

/* Multiplications that take about a millisecond. */
enum { WORK_PER_POLL = 400000 };

solver *solver_new(const tape *t, const kernel *k, const request *wanted) {
  arena *memory = t->system->graph->memory;
  k = kernel_for_tape(k, t);
  solver *s = NEW(memory, solver, 1);
  *s = (solver){.request = *wanted,
                .tape = t,
                .kernel = k,
                .work = workspace_new(t, k, &wanted->goal),
                .runs = NEW(memory, run, k->width)};
  for (int lane = 0; lane < k->width; lane++) {
    run *r = &s->runs[lane];
    r->model = instance_new(t->schedule);
    r->step = (step){.batch = &s->work.steps, .lane = lane};
    r->taylor =
        taylor_lane_new(&s->work, &s->request.goal, &r->model, &r->step);
    r->stiffness = stiffness_new(t->system);
    timeline_init(&r->timeline, &s->request, &r->model, &r->step);
  }
  return s;
}

int rounds_per_poll(const solver *s) {
  const tape *t = s->tape;
  return 1 + WORK_PER_POLL / (t->n_series * t->order + t->n_weights * 4);
}

void solver_allow_implicit_later(solver *s) {
  if (s->may_go_implicit || !s->request.goal.hand_over)
    return;
  s->may_go_implicit = true;
  s->likely_price = implicit_price(s->tape, NULL, s->kernel->width);
}

void solver_allow_implicit(solver *s) {
  solver_allow_implicit_later(s);
  if (!s->may_go_implicit || s->implicit)
    return;
  s->awaits_implicit = false;
  s->implicit =
      radau_new(s->tape, s->kernel, &s->request.goal, s->request.track_peaks);
  s->price =
      implicit_price(s->tape, s->implicit->work.matrix, s->kernel->width);
  for (run *r = s->runs; r < s->runs + s->kernel->width; r++)
    r->radau = radau_lane_new(s->implicit, &r->taylor);
}

static void take_forced_step(run *r) {
  const double end = r->step.end, length = step_length(&r->step);
  timeline_cut(&r->timeline);
  /* A switch within so short a step may as well flip at its end. */
  set_step_end(&r->step, end, length);
  r->steps++;
  timeline_commit(&r->timeline);
  run_resume(r);
}

static verdict act_on(run *r, verdict found) {
  if (found == STEP_PROPOSED)
    timeline_cut(&r->timeline);
  else if (found == STEP_FORCED)
    take_forced_step(r);
  return found;
}

/* The slower, surer test for stiffness. The implicit stepper has first call on
 * such a run, and the host's solver is the last resort. */
static void check_stiffness(solver *s, run *r) {
  if (!stiffness_check(&r->stiffness, &r->taylor))
    return;
  if (!s->may_go_implicit ||
      (!r->model.history && implicit_has_failed(&r->choice, r->steps)))
    instance_end(&r->model, STATUS_STIFF, NO_STATE, NO_NODE);
  else if (r->steps >= r->choice.next_trial)
    ask_for_visit(&r->choice, step_unit(&r->step), 0);
}

/* A run must not gain from what another has learnt. And a state that dies away
 * is no reason for a first visit, since the model may not be stiff at all. */
static double look_for_stiffness(const solver *s, run *r) {
  if (!r->choice.has_visited)
    return promising_span(&r->choice, &r->taylor, s->likely_price, NULL);
  const bool is_stiff = !isnan(r->choice.first_time);
  return promising_span(&r->choice, &r->taylor, s->price,
                        is_stiff ? s->implicit->can_fade : NULL);
}

static void take_step(solver *s, run *r) {
  const double taylor_span = step_unit(&r->step) * r->taylor.proposal;
  const bool looks = s->may_go_implicit && --r->choice.steps_to_look <= 0 &&
                     r->taylor.order == s->tape->order;
  const double span = looks ? look_for_stiffness(s, r) : 0;
  timeline_commit(&r->timeline);
  const bool jumped = r->timeline.jumped;
  run_resume(r);
  set_step_unit(&r->step, taylor_span);
  if (!run_count_step(r))
    return;
  if (span > 0 && !jumped)
    ask_for_visit(&r->choice, taylor_span, span);
  else if (--r->stiffness.steps_to_check == 0)
    check_stiffness(s, r);
}

static bool takes_taylor_steps(const run *r) {
  return is_running(&r->model) && !r->choice.is_implicit;
}

static void expand_to_cuts(solver *s) {
  taylor_lane *lanes[MOST_LANES];
  for (int lane = 0; lane < s->kernel->width; lane++) {
    run *r = &s->runs[lane];
    lanes[lane] = takes_taylor_steps(r) ? &r->taylor : NULL;
    if (lanes[lane])
      taylor_aim(&r->taylor, timeline_next_cut(&r->timeline));
  }
  taylor_expand(&s->work, s->kernel, lanes);
}

static void taylor_round(solver *s) {
  const int width = s->kernel->width;
  unsigned unchecked = 0, accepted = 0;
  for (int lane = 0; s->runs->model.history && lane < width; lane++)
    if (takes_taylor_steps(&s->runs[lane]))
      taylor_recall(&s->runs[lane].taylor);
  if (s->tape->schedule->n_watched > 0 || s->tape->system->rules.n_rules > 0) {
    expand_to_cuts(s);
  } else {
    s->kernel->expand(&s->work);
    s->kernel->propose(&s->work);
  }
  for (int lane = 0; lane < width; lane++) {
    run *r = &s->runs[lane];
    if (takes_taylor_steps(r) &&
        act_on(r, taylor_choose(&r->taylor)) == STEP_PROPOSED)
      unchecked |= 1U << lane;
  }
  while (unchecked) {
    s->kernel->advance(&s->work);
    for (int lane = 0; lane < width; lane++) {
      const unsigned bit = 1U << lane;
      if (!(unchecked & bit))
        continue;
      run *r = &s->runs[lane];
      const verdict found = act_on(r, taylor_check(&r->taylor));
      if (found != STEP_PROPOSED)
        unchecked &= ~bit;
      if (found == STEP_ACCEPTED)
        accepted |= bit;
    }
  }
  if (s->request.track_peaks)
    s->work.steps.reader.find_summits(&s->work.steps,
                                      s->tape->system->n_compartments);
  for (int lane = 0; lane < width; lane++)
    if (accepted & 1U << lane)
      take_step(s, &s->runs[lane]);
  taylor_release(&s->work);
}

static int implicit_turn(solver *s, run *r) {
  if (!s->implicit && s->request.fixed_memory) {
    s->awaits_implicit = true;
    return 0;
  }
  if (r->choice.is_due) {
    solver_allow_implicit(s);
    radau_restart(&r->radau, begin_visit(&r->choice, s->price));
  }
  return run_implicit_steps(r, s->price.step);
}

int solver_round(solver *s) {
  int attempts = 0;
  bool any_taylor = false;
  for (run *r = s->runs; r < s->runs + s->kernel->width; r++) {
    if (r->choice.is_implicit && is_running(&r->model))
      attempts += implicit_turn(s, r);
    any_taylor |= takes_taylor_steps(r);
  }
  if (any_taylor)
    taylor_round(s);
  return 1 + (int)(attempts * s->price.step);
}
