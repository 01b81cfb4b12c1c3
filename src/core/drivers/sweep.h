/* Many runs of one system, through the lanes of several threads. */
#ifndef EPI_SWEEP_H
#define EPI_SWEEP_H

#include "../model/settings.h"
#include "hand_over.h"

typedef struct {
  int n_runs;
  const double *parameters, *initial; /* what a run does not set itself */
  settings own_parameters, own_initial;
  settings armed; /* by trigger, for runs that are resumed */
  /* Results. `dipped` marks the runs in which a state turned negative. For runs
   * that are saved, `kept` says which triggers end armed. */
  int *statuses, *dipped;
  double *const *summary, *const *kept;
  double missing; /* fills the results of a run that failed */
} sweep;

typedef struct {
  const kernel *lanes, *single;
  int threads;
  void (*progress)(void *context, double finished);
  void *context;
} sweep_means;

/* Gives the instance one run's parameters and initial values. */
void sweep_load(const sweep *work, instance *x, int index);

/* Keeps the results of a run that has ended. */
void sweep_store(const sweep *work, const timeline *line, int index);

/* Stiff runs are finished last, on the calling thread. */
void sweep_run(sweep *work, const tape *t, const request *wanted,
               const sweep_means *means, const host *h);

#endif
