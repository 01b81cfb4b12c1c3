#include "fractional_run.h"

/* More than this, beyond two for each switch, are chatter. */
enum { MAX_HASTY_FLIPS = 100 };

/* Steps of a one-state system that take some tens of milliseconds. */
enum { STEPS_PER_POLL = 4000 };

fractional_run *fractional_run_new(const fractional_plan *plan,
                                   const request *wanted) {
  fractional_run *r =
      NEW(plan->schedule->system->graph->memory, fractional_run, 1);
  r->model = instance_new(plan->schedule);
  r->batch = fractional_batch(plan, kernel_for(KERNEL_BASELINE, false)->reader);
  r->step = (step){.batch = &r->batch};
  r->stepper = fractional_new(plan, &wanted->goal, &r->model, &r->step);
  timeline_init(&r->timeline, wanted, &r->model, &r->step);
  r->crossings = crossings_new(&r->timeline, r->stepper.stages.tolerance.rtol);
  return r;
}

void fractional_run_begin(fractional_run *r, size_t first_row) {
  r->steps = r->hasty_flips = 0;
  timeline_begin(&r->timeline, first_row);
  r->timeline.jumped = false;
  crossings_begin(&r->crossings);
  fractional_begin(&r->stepper);
}

/* A state moves as t^order after a switch, so a row that rounding put just
 * after one would be visibly off. */
static void reach_near_row(step *s) {
  if (s->end < s->next_read &&
      s->next_read - s->end <= 16 * shortest_step(s->end))
    s->end = fmin(s->next_read, s->stop);
}

static void count_flip(fractional_run *r) {
  const schedule *plan = r->model.schedule;
  const bool hasty = r->stepper.since < r->stepper.settling;
  r->hasty_flips = hasty ? r->hasty_flips + 1 : 0;
  if (r->hasty_flips <= MAX_HASTY_FLIPS + 2 * plan->n_switches)
    return;
  for (int i = 0; i < plan->n_switches; i++) {
    const int id = plan->switches[i].node;
    if (plan->system->graph->nodes[id].depends & ON_STATE)
      instance_end(&r->model, STATUS_CHATTERING, NO_STATE, id);
  }
}

void fractional_run_step(fractional_run *r) {
  timeline *line = &r->timeline;
  if (++r->steps > line->wanted->goal.max_steps) {
    instance_end(&r->model, STATUS_TOO_MANY_STEPS, NO_STATE, NO_NODE);
    return;
  }
  if (fractional_try(&r->stepper) != STEP_PROPOSED)
    return;
  timeline_cut(line);
  if (step_length(&r->step) < 1)
    reach_near_row(&r->step);
  fractional_accept(&r->stepper);
  if (line->wanted->track_peaks)
    r->batch.reader.find_summits(&r->batch, r->model.system->n_compartments);
  crossings_follow(&r->crossings);
  timeline_commit(line);
  if (line->jumped && is_running(&r->model))
    count_flip(r);
  if (is_running(&r->model))
    fractional_resume(&r->stepper, line->jumped);
  line->jumped = false;
}

int fractional_steps_per_poll(const fractional_run *r) {
  const ode_system *system = r->model.system;
  return 1 + STEPS_PER_POLL /
                 (system->n_states + r->model.schedule->varying.count / 16) /
                 (1 + system->block_size / 16);
}

void fractional_run_finish(fractional_run *r, const host *h) {
  while (is_running(&r->model)) {
    for (int i = fractional_steps_per_poll(r); i > 0 && is_running(&r->model);
         i--)
      fractional_run_step(r);
    h->poll();
  }
}
