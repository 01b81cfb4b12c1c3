/* The plan for solving a model with Caputo derivatives. */
#ifndef EPI_READ_FRACTIONAL_H
#define EPI_READ_FRACTIONAL_H

#include "../core/drivers/fractional_run.h"
#include "read_model.h"

/* Raises the error for whatever such a model cannot have. */
const fractional_plan *read_fractional(const compiled_model *model,
                                       SEXP problem);

#endif
