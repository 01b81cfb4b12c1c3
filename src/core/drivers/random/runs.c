#include "runs.h"

#include <stdatomic.h>

#include "../../base/threads.h"
#include "../summary.h"
#include "exact.h"
#include "leaps.h"

/* Effort, weighted by the size of a flow's program, between reports. */
static const double WORK_PER_REPORT = 4e6;

/* What starting and storing a run costs, in jumps. */
enum { EFFORT_PER_RUN = 16 };

/* A row that only this share of rounding puts later comes before an event. */
static const double SAME_TIME = 1e-13;

enum { NO_RUN = -1 };

typedef struct {
  realisation realisation;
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

static random_stream stream_of(const random_runs *work, int run) {
  if (work->stream.count == 0)
    return random_stream_new(work->seed,
                             (uint64_t)work->first_stream + (uint64_t)run);
  double halves[STREAM_HALVES] = {0};
  apply_settings(&work->stream, run, halves);
  random_stream stream = {{0}};
  for (int k = 0; k < STREAM_HALVES; k++)
    if (halves[k] >= 0 && halves[k] <= UINT32_MAX)
      stream.words[k / 2] |= (uint64_t)halves[k] << 32 * (k % 2);
  return stream;
}

static void begin_run(const random_runs *work, worker *own) {
  realisation *r = &own->realisation;
  const ode_system *system = r->net->system;
  for (int i = 0; i < system->n_parameters; i++)
    r->parameters[i] = work->parameters[i];
  memcpy(r->state, work->initial, (size_t)system->n_states * sizeof(double));
  apply_settings(&work->own_parameters, own->run, r->parameters);
  apply_settings(&work->own_initial, own->run, r->state);
  realisation_begin(r, stream_of(work, own->run),
                    (size_t)own->run * (size_t)r->wanted->rows.n_times);
  for (int i = 0; i < system->n_compartments; i++)
    if (!(r->state[i] >= 0 && r->state[i] <= MAX_COUNT &&
          r->state[i] == floor(r->state[i])))
      r->status = RANDOM_NOT_FINITE;
  thinning_begin(&own->thinning, r);
  interventions_begin(&own->due, r);
  for (int j = 0; j < work->armed.count; j++)
    own->due.held[work->armed.places[j]] &=
        work->armed.columns[j][own->run] != 1;
  own->spent = 0;
}

static void run_a_slice(const random_runs *work, worker *own) {
  realisation *r = &own->realisation;
  const step_goal *goal = &r->wanted->goal;
  for (r->effort = 0; is_under_way(r) && r->effort < EFFORT_PER_SLICE;
       r->effort++) {
    const double now =
        r->time + SAME_TIME * (fabs(r->time) + fabs(goal->start));
    write_rows_until(r, now);
    if (now >= goal->end) {
      r->status = RANDOM_DONE;
      break;
    }
    intervene(&own->due, r);
    const double stop = fmin(goal->end, next_intervention(&own->due));
    if (is_under_way(r) && work->step > 0)
      leap_towards(r, &own->leaper, &own->due, stop);
    else if (is_under_way(r))
      jump_towards(r, &own->thinning, &own->due, stop);
  }
  own->spent += r->effort;
  if (is_under_way(r) && own->spent > goal->max_steps)
    r->status = RANDOM_TOO_LONG;
}

static void keep_run(double *const *kept, const worker *own) {
  const uint64_t *words = own->realisation.stream.words;
  for (int i = 0; i < own->due.rules->n_triggers; i++)
    (*kept++)[own->run] = !own->due.held[i];
  for (int k = 0; k < STREAM_HALVES; k++)
    (*kept++)[own->run] = (uint32_t)(words[k / 2] >> 32 * (k % 2));
}

static void store_run(const random_runs *work, worker *own) {
  realisation *r = &own->realisation;
  const ode_system *system = r->net->system;
  work->statuses[own->run] = (int)r->status;
  work->culprits[own->run] =
      r->status == RANDOM_NEGATIVE_RATE ? r->culprit + 1 : 0;
  if (work->kept)
    keep_run(work->kept, own);
  if (r->status != RANDOM_DONE) {
    store_failure(work->summary, own->run, system, &r->rows, work->missing);
  } else if (work->summary) {
    const point end = {r->time, r->state, r->parameters};
    evaluate(system->graph, r->output_nodes, &end, r->scratch);
    summary_store(work->summary, own->run, system, &end, r->scratch, &r->peaks);
  }
}

static void work_for_a_while(void *context, int index) {
  queue *q = context;
  const random_runs *work = q->work;
  worker *own = q->workers[index];
  realisation *r = &own->realisation;
  const double weight = 1 + sqrt(r->net->whole.n_steps);
  for (double done = 0;
       !atomic_load_explicit(&q->pausing, memory_order_relaxed);) {
    if (own->run == NO_RUN) {
      const int64_t next = atomic_fetch_add(&q->claimed, 1);
      if (next >= work->n_runs)
        return;
      own->run = (int)next;
      begin_run(work, own);
    }
    run_a_slice(work, own);
    if (!is_under_way(r)) {
      store_run(work, own);
      own->run = NO_RUN;
      own->finished++;
    }
    done += (r->effort + EFFORT_PER_RUN) * weight;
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
    *q.workers[i] = (worker){.realisation = realisation_new(net, wanted),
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
