#include "hand_over.h"

#include <math.h>

#include "stiffness.h"

static void take_rows(stiff_problem *p, const double *rows) {
  solver *s = p->solver;
  const request *wanted = &s->request;
  const int n = s->tape->system->n_states;
  run *r = p->run;
  double time = p->times[0];
  /* The last row is at the end, or where the watch halted the solver. */
  for (int j = 1; j < p->n_rows && rows[j] >= time; j++) {
    time = fmin(rows[j], r->stop);
    for (int i = 0; i < n; i++) {
      const double y = rows[(ptrdiff_t)(i + 1) * p->n_rows + j];
      /* Below the absolute tolerance, even the sign is noise. */
      r->state[i] = fabs(y) < 10 * SMALLEST_STATE ? 0 : y;
      r->dipped |= y < -1e4 * p->atol[i] && run_could_dip(s, r, i);
    }
    for (; r->next_row < wanted->n_times && wanted->times[r->next_row] <= time;
         r->next_row++)
      for (int i = 0; i < n; i++)
        wanted->columns[i][r->first_row + (size_t)r->next_row] = r->state[i];
  }
  run_arrive(s, r, time);
}

/* Control relative to each state can ask too much, so the absolute tolerance is
 * raised, by steps, when the solver gives up. */
static void hand_over(stiff_problem *p, const host *h,
                      hand_over_record *record) {
  solver *s = p->solver;
  run *r = p->run;
  double largest = 0;
  for (int i = 0; i < s->tape->system->n_states; i++)
    largest = fmax(largest, fabs(r->state[i]));
  const double least = fmax(s->request.atol / 100, SMALLEST_STATE);
  const double floors[] = {0, 1e-100, 1e-30, 1e-15};
  /* In a large system, the front of a spreading epidemic would set every step.
   */
  const size_t first = p->size > LARGE_SYSTEM ? 2 : 0;
  for (size_t attempt = first; attempt < sizeof floors / sizeof *floors;
       attempt++) {
    const double atol = fmax(least, floors[attempt] * largest);
    if (attempt > first && atol == least)
      continue;
    stiff_begin(p, atol);
    /* Going back to Taylor steps is not tried again if it was short-lived. */
    p->may_return =
        r->outcome.status == STATUS_STIFF &&
        !(r->was_handed_back && r->steps < p->steps_on_return + 100);
    const double *rows = h->integrate(h->context, p);
    if (!rows || (p->meshed && p->mesh.count < 2))
      continue;
    record->atol = fmax(record->atol, atol);
    const double unit = s->work.unit[0];
    r->outcome.status = STATUS_RUNNING;
    if (p->meshed)
      mesh_replay(&p->mesh, s, r);
    else
      take_rows(p, rows);
    s->work.unit[0] = unit;
    stiffness_reset(r, run_time(s, r));
    p->steps_on_return = r->steps += 100;
    return;
  }
  r->outcome = (outcome){STATUS_STIFF_FAILED, p->reached, p->culprit, 0};
}

void solver_finish(solver *s, const host *h, hand_over_record *record) {
  run *r = s->runs;
  const int rounds = rounds_per_poll(s);
  for (;;) {
    for (int i = 0; i < rounds && r->outcome.status == STATUS_RUNNING; i++)
      solver_round(s);
    const status found = r->outcome.status;
    if (found == STATUS_RUNNING) {
      h->poll();
      continue;
    }
    if (!s->request.hand_over || !needs_hand_over(found))
      return;
    if (!record->problem)
      record->problem = stiff_problem_new(s);
    if (isnan(record->first_time))
      record->first_time = run_time(s, r);
    if (s->tape->system->graph->too_large)
      run_fail(s, r, STATUS_TOO_LARGE, -1, 0);
    else if (r->steps > s->request.max_steps)
      run_fail(s, r, STATUS_TOO_MANY_STEPS, -1, 0);
    else
      hand_over(record->problem, h, record);
  }
}
