/* From a solve's outputs to the mean of each observation, and back. */
#ifndef EPI_MEANS_H
#define EPI_MEANS_H

#include "../gradient/reverse.h"

/* The mean of one series in one group. Without a graph it is its one term.
 * Otherwise the graph's states are the terms, and then the covariates. */
typedef struct {
  int n_terms;
  const int *terms; /* outputs */
  const graph *graph;
  int root;
  node_list nodes;
} channel;

typedef struct {
  int count, n_rows, n_outputs;
  const bool *summed; /* by output: is it added up over rows `first` to `at`? */
  const channel *channels;
  int n_channels;
  const int *channel_of, *first, *at; /* by observation */
  const double *covariates;           /* a column for each */
  int n_covariates;
} observation_model;

/* A model, with room for one thread's work. */
typedef struct {
  const observation_model *model;
  double *leaves, *by_leaf, *values, *adjoints;
} observer;

observer observer_new(arena *memory, const observation_model *model);

/* `outputs` has a column of rows for each output. */
void observe_means(const observer *o, const double *outputs, double *means);

/* The slopes by the means, as slopes by the outputs. */
void reverse_means(const observer *o, const double *outputs,
                   const double *slopes, double *by_output);

#endif
