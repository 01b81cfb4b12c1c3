/* Many random runs, on several threads. Each draws from a stream of its own, so
 * the results depend on the seed and the run's number alone. */
#ifndef EPI_RANDOM_RUNS_H
#define EPI_RANDOM_RUNS_H

#include "../../model/settings.h"
#include "realisation.h"

/* A double holds half a word of a stream exactly. */
enum { STREAM_HALVES = 8 };

typedef struct {
  int n_runs;
  const double *parameters, *initial; /* what a run does not set itself */
  settings own_parameters, own_initial;
  /* For runs that are resumed: by trigger, and by half of a word. */
  settings armed, stream;
  uint64_t seed;
  int first_stream;
  double step; /* 0 for exact runs */
  int threads;
  /* On the calling thread, between slices. It may leave by a non-local exit. */
  void (*report)(void *context, double finished);
  void *context;
  /* Results. For runs that are saved, `kept` holds `armed` and then `stream`.
   */
  int *statuses, *culprits;
  double *const *summary, *const *kept;
  double missing; /* fills the results of a run that failed */
} random_runs;

void run_randomly(const random_runs *work, const network *net,
                  const request *wanted);

#endif
