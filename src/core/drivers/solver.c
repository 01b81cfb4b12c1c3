#include "solver.h"

#include "../steppers/taylor/step_size.h"

/* Multiplications that take about a millisecond. */
enum { WORK_PER_POLL = 400000 };

solver *solver_new(const tape *t, const kernel *k, const request *wanted) {
  arena *memory = t->system->graph->memory;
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

void run_resume(run *r) {
  if (!r->timeline.jumped)
    return;
  r->timeline.jumped = false;
  taylor_reload(&r->taylor);
  stiffness_reset(&r->stiffness, r->model.time);
}

void run_begin(run *r, size_t first_row) {
  r->steps = 0;
  r->stiffness.was_handed_back = false;
  taylor_begin(&r->taylor);
  timeline_begin(&r->timeline, first_row);
  run_resume(r);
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

static void take_step(const solver *s, run *r) {
  timeline_commit(&r->timeline);
  run_resume(r);
  set_step_unit(&r->step, step_unit(&r->step) * r->taylor.proposal);
  if (!is_running(&r->model))
    return;
  if (++r->steps > s->request.goal.max_steps)
    instance_end(&r->model, STATUS_TOO_MANY_STEPS, NO_STATE, NO_NODE);
  else if (--r->stiffness.steps_to_check == 0)
    stiffness_check(&r->stiffness, &r->taylor);
}

void solver_round(solver *s) {
  const int width = s->kernel->width;
  unsigned unchecked = 0, accepted = 0;
  s->kernel->expand(&s->work);
  s->kernel->propose(&s->work);
  for (int lane = 0; lane < width; lane++) {
    run *r = &s->runs[lane];
    if (is_running(&r->model) &&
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
}
