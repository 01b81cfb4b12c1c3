/* From a solve's outputs to the mean of each observation, and back. */
#ifndef EPI_MEANS_H
#define EPI_MEANS_H

#include "../gradient/reverse.h"

typedef struct {
  int root;
  node_list nodes;
} channel;

/* Made by split_channels(). The graph's parameters are the terms, which are the
 * solve's outputs, and then the data's columns. */
typedef struct {
  const graph *graph;
  const channel *channels;
  int n_channels, n_terms;
  const bool *summed; /* by term: is it added up over rows `first` to `at`? */
} channel_table;

typedef struct {
  channel_table table;
  int count, n_rows;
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

/* `terms` has a column of rows for each. */
void observe_means(const observer *o, const double *const *terms,
                   double *means);

/* After its own columns, `terms` has a block like them for each direction.
 * `slopes` gets a column for each, with the means' derivatives. */
void observe_slopes(const observer *o, const double *const *terms,
                    int n_directions, double *slopes);

/* Derivatives by the means, as derivatives by each row of each term. */
void reverse_means(const observer *o, const double *const *terms,
                   const double *by_mean, double *by_term);

#endif
