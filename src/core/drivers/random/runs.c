#include "runs.h"

#include <stdatomic.h>

#include "../../base/threads.h"
#include "exact.h"
#include "leaps.h"

/* Effort, weighted by the size of a flow's program, between reports. */
static const double WORK_PER_REPORT = 4e6;

/* What starting and storing a run costs, in jumps. */
enum { EFFORT_PER_RUN = 16 };

enum { NO_RUN = -1 };

typedef struct {
  walker walker;
  thinning thinning;
  leaper leaper;
  interventions due;
  int run, finished;
  double spent; /* effort in the run so far */
} worker;

typedef struct {
  const random_runs *work;
  worker **workers;
  _Atomic int64_t claimed;
  atomic_bool pausing; /* the calling thread wants to report */
} queue;

static void begin_run(const random_runs *work, worker *own) {
  walker *w = &own->walker;
  const ode_system *system = w->net->system;
  for (int i = 0; i < system->n_parameters; i++)
    w->parameters[i] = work->parameters[i];
  memcpy(w->state, work->initial, (size_t)system->n_states * sizeof(double));
  apply_settings(&work->own_parameters, own->run, w->parameters);
  apply_settings(&work->own_initial, own->run, w->state);
  const uint64_t stream = (uint64_t)work->first_stream + (uint64_t)own->run;
  walker_begin(w, random_stream_new(work->seed, stream),
               (size_t)own->run * (size_t)w->wanted->rows.n_times);
  for (int i = 0; i < system->n_compartments; i++)
    if (!(w->state[i] >= 0 && w->state[i] <= MAX_COUNT &&
          w->state[i] == floor(w->state[i])))
      w->status = WALK_NOT_FINITE;
  thinning_begin(&own->thinning, w);
  interventions_begin(&own->due, w);
  own->spent = 0;
}

static void walk_a_slice(const random_runs *work, worker *own) {
  walker *w = &own->walker;
  const step_goal *goal = &w->wanted->goal;
  for (w->effort = 0; is_walking(w) && w->effort < EFFORT_PER_SLICE;
       w->effort++) {
    write_rows_until(w, w->time);
    if (w->time >= goal->end) {
      w->status = WALK_DONE;
      break;
    }
    intervene(&own->due, w);
    const double stop = fmin(goal->end, next_intervention(&own->due));
    if (is_walking(w) && work->step > 0)
      leap_towards(w, &own->leaper, &own->due, stop);
    else if (is_walking(w))
      jump_towards(w, &own->thinning, &own->due, stop);
  }
  own->spent += w->effort;
  if (is_walking(w) && own->spent > goal->max_steps)
    w->status = WALK_TOO_LONG;
}

static void store_run(const random_runs *work, const walker *w, int run) {
  const ode_system *system = w->net->system;
  const bool ok = w->status == WALK_DONE;
  work->statuses[run] = (int)w->status;
  work->culprits[run] = w->status == WALK_NEGATIVE_RATE ? w->culprit + 1 : 0;
  double *const *column = work->summary;
  for (int i = 0; column && i < system->n_compartments; i++) {
    (*column++)[run] = ok ? w->state[i] : work->missing;
    (*column++)[run] = ok ? w->peaks.values[i] : work->missing;
    (*column++)[run] = ok ? w->peaks.times[i] : work->missing;
  }
  if (ok || !w->rows.columns)
    return;
  for (int i = 0; i < system->n_states + system->n_outputs; i++)
    for (int row = 0; row < w->rows.n_times; row++)
      w->rows.columns[i][w->rows.first_row + (size_t)row] = work->missing;
}

static void work_for_a_while(void *context, int index) {
  queue *q = context;
  const random_runs *work = q->work;
  worker *own = q->workers[index];
  walker *w = &own->walker;
  const double weight = 1 + sqrt(w->net->whole.n_steps);
  for (double done = 0;
       !atomic_load_explicit(&q->pausing, memory_order_relaxed);) {
    if (own->run == NO_RUN) {
      const int64_t next = atomic_fetch_add(&q->claimed, 1);
      if (next >= work->n_runs)
        return;
      own->run = (int)next;
      begin_run(work, own);
    }
    walk_a_slice(work, own);
    if (!is_walking(w)) {
      store_run(work, w, own->run);
      own->run = NO_RUN;
      own->finished++;
    }
    done += (w->effort + EFFORT_PER_RUN) * weight;
    if (done > WORK_PER_REPORT)
      q->pausing = true;
  }
}

void run_randomly(const random_runs *work, const network *net,
                  const request *wanted) {
  arena *memory = net->system->graph->memory;
  queue q = {.work = work, .workers = NEW(memory, worker *, work->threads)};
  for (int i = 0; i < work->threads; i++) {
    q.workers[i] = NEW(memory, worker, 1);
    *q.workers[i] = (worker){.walker = walker_new(net, wanted),
                             .thinning = thinning_new(net),
                             .leaper = leaper_new(net, work->step),
                             .due = interventions_new(net),
                             .run = NO_RUN};
  }
  for (int finished = 0; finished < work->n_runs;) {
    q.pausing = false;
    threads_run(work->threads, work_for_a_while, &q);
    finished = 0;
    for (int i = 0; i < work->threads; i++)
      finished += q.workers[i]->finished;
    work->report(work->context, finished);
  }
}
