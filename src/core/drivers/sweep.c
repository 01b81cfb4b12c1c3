#include "sweep.h"

#include <stdatomic.h>

#include "../base/threads.h"
#include "summary.h"

/* Neighbouring runs write neighbouring memory, so a thread claims a batch. */
enum { MAX_BATCH = 64, POLLS_PER_REGION = 16 };

enum { RETIRED = -1, UNUSED = -2 };

typedef struct {
  solver *solver;
  int *run_of_lane; /* or RETIRED, or UNUSED */
  int next, end;    /* its batch */
  int finished, deferred;
} worker;

typedef struct {
  sweep *work;
  worker **workers;
  int batch;
  _Atomic int64_t claimed;
  atomic_bool pausing; /* the calling thread wants to poll */
} queue;

/* Only the calling thread may call deSolve, or take more memory. */
static bool is_deferred(int found) {
  return needs_hand_over(found) || found == STATUS_NO_ROOM;
}

void sweep_load(const sweep *work, instance *x, int index) {
  memcpy(x->parameters, work->parameters,
         (size_t)x->system->n_parameters * sizeof(double));
  memcpy(x->state, work->initial, (size_t)x->system->n_states * sizeof(double));
  apply_settings(&work->own_parameters, index, x->parameters);
  apply_settings(&work->own_initial, index, x->state);
}

static void begin_run(const sweep *work, const solver *s, run *r, int index) {
  sweep_load(work, &r->model, index);
  for (int j = 0; j < work->armed.count; j++)
    r->timeline.jumps.triggers.triggers[work->armed.places[j]].starts_armed =
        work->armed.columns[j][index] == 1;
  run_begin(r, (size_t)index * (size_t)s->request.rows.n_times);
}

void sweep_store(const sweep *work, const timeline *line, int index) {
  instance *x = line->model;
  const ode_system *system = x->system;
  const bool ok = x->outcome.status == STATUS_DONE;
  work->statuses[index] = (int)x->outcome.status;
  work->dipped[index] = ok && line->dipped;
  for (int i = 0; work->kept && i < system->rules.n_triggers; i++)
    work->kept[i][index] = !line->jumps.triggers.triggers[i].was;
  if (!ok) {
    store_failure(work->summary, index, system, &line->rows, work->missing);
  } else if (work->summary) {
    const point end = instance_point(x);
    if (count_followed_outputs(system) > 0) {
      instance_recall(x, x->time);
      evaluate(system->graph, x->schedule->outputs, &end, x->values);
    }
    summary_store(work->summary, index, system, &end, x->values, &line->peaks);
  }
}

static int claim_run(queue *q, worker *w) {
  if (w->next == w->end) {
    const int64_t first = atomic_fetch_add(&q->claimed, q->batch);
    const int64_t total = q->work->n_runs;
    if (first >= total)
      return RETIRED;
    w->next = (int)first;
    w->end = (int)(first + q->batch < total ? first + q->batch : total);
  }
  return w->next++;
}

/* Gives each finished lane the next run. False when every lane is idle. */
static bool refill(queue *q, worker *w) {
  solver *s = w->solver;
  bool busy = false;
  for (int lane = 0; lane < s->kernel->width; lane++) {
    run *r = &s->runs[lane];
    int *index = &w->run_of_lane[lane];
    while (!is_running(&r->model) && *index != RETIRED) {
      if (*index >= 0) {
        sweep_store(q->work, &r->timeline, *index);
        w->finished++;
        w->deferred += is_deferred((int)r->model.outcome.status);
      }
      *index = claim_run(q, w);
      if (*index >= 0)
        begin_run(q->work, s, r, *index);
    }
    busy |= is_running(&r->model);
  }
  return busy;
}

/* The first thread to use up its rounds stops them all, so that none waits. */
static void work_for_a_while(void *context, int index) {
  queue *q = context;
  worker *w = q->workers[index];
  for (int left = POLLS_PER_REGION * rounds_per_poll(w->solver);
       refill(q, w);) {
    left -= solver_round(w->solver);
    if (left <= 0 || w->solver->awaits_implicit)
      q->pausing = true;
    if (atomic_load_explicit(&q->pausing, memory_order_relaxed))
      return;
  }
}

static worker *new_worker(const tape *t, const kernel *k,
                          const request *wanted) {
  arena *memory = t->system->graph->memory;
  worker *w = NEW(memory, worker, 1);
  request on_thread = *wanted;
  on_thread.fixed_memory = true;
  w->solver = solver_new(t, k, &on_thread);
  solver_allow_implicit_later(w->solver);
  w->run_of_lane = NEW(memory, int, k->width);
  for (int lane = 0; lane < k->width; lane++)
    w->run_of_lane[lane] = UNUSED;
  return w;
}

static void finish_stiff_runs(sweep *work, const tape *t, const request *wanted,
                              const sweep_means *means, const host *h) {
  int left = 0;
  for (int index = 0; index < work->n_runs; index++)
    left += is_deferred(work->statuses[index]);
  if (left == 0)
    return;
  solver *s = solver_new(t, means->single, wanted);
  hand_over_record record = {0};
  for (int index = 0; index < work->n_runs; index++) {
    if (!is_deferred(work->statuses[index]))
      continue;
    begin_run(work, s, s->runs, index);
    solver_finish(s, h, &record);
    sweep_store(work, &s->runs->timeline, index);
    means->progress(means->context, work->n_runs - --left);
  }
}

void sweep_run(sweep *work, const tape *t, const request *wanted,
               const sweep_means *means, const host *h) {
  const int threads = means->threads;
  worker **workers = NEW(t->system->graph->memory, worker *, threads);
  for (int i = 0; i < threads; i++)
    workers[i] =
        new_worker(t, t->bundled ? means->single : means->lanes, wanted);
  const int share = work->n_runs / (8 * threads) + 1;
  queue q = {.work = work,
             .workers = workers,
             .batch = share < MAX_BATCH ? share : MAX_BATCH};
  for (int finished = 0; finished < work->n_runs;) {
    q.pausing = false;
    threads_run(threads, work_for_a_while, &q);
    finished = 0;
    int deferred = 0;
    for (int i = 0; i < threads; i++) {
      finished += workers[i]->finished;
      deferred += workers[i]->deferred;
      if (workers[i]->solver->awaits_implicit)
        solver_allow_implicit(workers[i]->solver);
    }
    h->poll();
    means->progress(means->context, finished - deferred);
  }
  finish_stiff_runs(work, t, wanted, means, h);
}
