/* A fit's posterior density, as R describes it. */
#ifndef EPI_READ_POSTERIOR_H
#define EPI_READ_POSTERIOR_H

#include "../core/drivers/sampling/posterior.h"
#include "convert.h"

/* `target` is made by posterior_target() in R/sample-target.R. */
posterior_plan *read_posterior(arena *memory, SEXP target);

/* Calls the target's R function `predict`. */
host_predictor read_host_predictor(arena *memory, const posterior_plan *plan,
                                   SEXP target);

#endif
