/* A fit's task, as R/fit-task.R describes it. */
#ifndef EPI_READ_LIKELIHOOD_H
#define EPI_READ_LIKELIHOOD_H

#include "../core/drivers/likelihood/likelihood.h"
#include "../core/drivers/likelihood/prior.h"
#include "convert.h"

/* The dispersions follow `n_estimates` other quantities. */
observed_data read_observations(arena *memory, SEXP task, int n_estimates);

observation_model read_observing(arena *memory, SEXP task);

/* The route becomes the host's where the core has none for this model. */
predictor_plan read_predictor(arena *memory, SEXP task, gradient_route route);

likelihood_plan read_likelihood(arena *memory, SEXP task, gradient_route route);

/* `given` holds a graph and the node of its `density`, or is NULL. */
prior_plan read_prior(arena *memory, SEXP given, int n_quantities);

derivative_cells read_cells(arena *memory, SEXP given, const prior_plan *owner,
                            int n_rows, int n_columns);

/* A logical vector. */
const int *flags(SEXP x, int length, const char *what);

#endif
