/* Chains on threads. They work in short shifts, between which the calling
 * thread polls, and answers any chain that needs the host. Each chain has its
 * own random stream and solver, so its draws do not depend on the threads. */
#ifndef EPI_SAMPLE_H
#define EPI_SAMPLE_H

#include "chain.h"
#include "posterior.h"

typedef struct {
  chain *chain;
  posterior *target;
  bool needs_host;
} chain_job;

typedef struct {
  chain_job *jobs;
  int count, threads;
  host_solver host;
  /* Hears the iterations done so far. It may leave by a non-local exit. */
  void (*poll)(void *context, double iterations);
  void *context;
} sampling;

/* Runs every chain to its end, and turns its draws into quantities. */
void sampling_run(sampling *work);

#endif
