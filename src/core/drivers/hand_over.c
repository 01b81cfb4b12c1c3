#include "hand_over.h"

/* What a hand-over counts for, against the limit on steps. A return to Taylor
 * steps that lasts for fewer than this is not tried again. */
enum { STEPS_PER_HAND_OVER = 100 };

static bool has_passed_switch(const void *context) {
  const timeline *line = context;
  return switches_passed(&line->switches, line->model);
}

static stiff_problem *new_problem(solver *s) {
  const ode_system *system = s->tape->system;
  const row_writer *rows = &s->request.rows;
  const bool meshed = s->tape->schedule->n_watched > 0 || !rows->columns ||
                      system->n_compartments < system->block_size;
  stiff_problem *p =
      stiff_problem_new(&s->runs->model, &s->request.goal, meshed);
  p->times = NEW(system->graph->memory, double, rows->n_times + 2);
  p->must_halt = has_passed_switch;
  p->context = &s->runs->timeline;
  return p;
}

static void list_times(stiff_problem *p, const run *r) {
  const row_writer *rows = &r->timeline.rows;
  p->n_times = 0;
  p->times[p->n_times++] = r->model.time;
  for (int row = rows->next;
       !p->meshed && row < rows->n_times && rows->times[row] < r->step.stop;
       row++)
    if (rows->times[row] > p->times[p->n_times - 1])
      p->times[p->n_times++] = rows->times[row];
  p->times[p->n_times++] = r->step.stop;
}

static void take_rows(const stiff_problem *p, run *r, const double *rows) {
  instance *x = &r->model;
  timeline *line = &r->timeline;
  /* The last row is at the end, or where the watch halted the solver. */
  for (int j = 1; j < p->n_rows && rows[j] >= x->time; j++) {
    x->time = fmin(rows[j], r->step.stop);
    for (int i = 0; i < x->system->n_states; i++) {
      const double y = rows[(ptrdiff_t)(i + 1) * p->n_rows + j];
      /* Below the absolute tolerance, even the sign is noise. */
      x->state[i] = fabs(y) < 10 * SMALLEST_STATE ? 0 : y;
      line->dipped |= y < -1e4 * p->atol[i] && could_dip(line, i);
    }
    rows_hold(&line->rows, x);
  }
  timeline_arrive(line, x->time);
}

/* Takes the mesh's intervals as steps, as far as the first switch, or
 * the first that is in doubt. The solver then starts again, with short steps.
 */
static void replay_mesh(const mesh *m, solver *s, run *r) {
  for (int first = 0; first + 1 < m->count; first++) {
    if (!mesh_step(m, first, r->model.state, &r->step) && first > 0)
      return;
    timeline_cut(&r->timeline);
    s->kernel->advance(&s->work);
    if (s->request.track_peaks)
      s->work.steps.reader.find_summits(&s->work.steps,
                                        s->tape->system->n_compartments);
    const bool last =
        r->timeline.switches.pending || r->step.end >= r->step.stop;
    timeline_commit(&r->timeline);
    if (last)
      return;
  }
}

/* The implicit solver's rows, or NULL if it gave up. */
static const double *lend(stiff_problem *p, run *r, const host *h,
                          double atol) {
  list_times(p, r);
  if (p->meshed)
    switches_remember(&r->timeline.switches, &r->model);
  stiff_begin(p, atol);
  p->handed_back = r->stiffness.was_handed_back;
  p->may_return =
      r->model.outcome.status == STATUS_STIFF &&
      !(p->handed_back && r->steps < p->steps_on_return + STEPS_PER_HAND_OVER);
  const double *rows = h->integrate(h->context, p);
  r->stiffness.was_handed_back = p->handed_back;
  return p->meshed && p->mesh.count < 2 ? NULL : rows;
}

/* Control relative to each state can ask too much, so the absolute tolerance is
 * raised, by steps, when the solver gives up. */
static void hand_over(solver *s, const host *h, hand_over_record *record) {
  stiff_problem *p = record->problem;
  run *r = s->runs;
  instance *x = &r->model;
  double largest = 0;
  for (int i = 0; i < x->system->n_states; i++)
    largest = fmax(largest, fabs(x->state[i]));
  const double least = fmax(s->request.goal.atol / 100, SMALLEST_STATE);
  const double floors[] = {0, 1e-100, 1e-30, 1e-15};
  /* In a large system, the front of a spreading epidemic would set every step.
   */
  const size_t first = p->size > LARGE_SYSTEM ? 2 : 0;
  for (size_t attempt = first; attempt < sizeof floors / sizeof *floors;
       attempt++) {
    const double atol = fmax(least, floors[attempt] * largest);
    if (attempt > first && atol == least)
      continue;
    const double *rows = lend(p, r, h, atol);
    if (!rows)
      continue;
    record->atol = fmax(record->atol, atol);
    const double unit = step_unit(&r->step);
    x->outcome.status = STATUS_RUNNING;
    if (p->meshed)
      replay_mesh(&p->mesh, s, r);
    else
      take_rows(p, r, rows);
    run_resume(r);
    set_step_unit(&r->step, unit);
    stiffness_reset(&r->stiffness, x->time);
    p->steps_on_return = r->steps += STEPS_PER_HAND_OVER;
    return;
  }
  x->outcome = (outcome){STATUS_STIFF_FAILED, p->reached, p->culprit, NO_NODE};
}

static void note_implicit_steps(const run *r, hand_over_record *record) {
  if (isnan(r->choice.first_time))
    return;
  record->atol = fmax(record->atol, radau_atol(r->taylor.goal));
  if (isnan(record->first_time))
    record->first_time = r->choice.first_time;
}

void solver_finish(solver *s, const host *h, hand_over_record *record) {
  instance *x = &s->runs->model;
  const step_goal *goal = &s->request.goal;
  const int rounds = rounds_per_poll(s);
  solver_allow_implicit_later(s);
  for (;;) {
    for (int done = 0; done < rounds && is_running(x);)
      done += solver_round(s);
    note_implicit_steps(s->runs, record);
    if (is_running(x)) {
      h->poll();
      continue;
    }
    if (!goal->hand_over || x->history || !needs_hand_over(x->outcome.status))
      return;
    if (!record->problem)
      record->problem = new_problem(s);
    if (isnan(record->first_time))
      record->first_time = x->time;
    if (x->system->graph->too_large)
      instance_end(x, STATUS_TOO_LARGE, NO_STATE, NO_NODE);
    else if (s->runs->steps > goal->max_steps)
      instance_end(x, STATUS_TOO_MANY_STEPS, NO_STATE, NO_NODE);
    else
      hand_over(s, h, record);
  }
}
