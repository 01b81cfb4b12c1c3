/* What R asks of a solve. `problem` is made by new_problem() in
 * R/solve-problem.R. */
#ifndef EPI_READ_REQUEST_H
#define EPI_READ_REQUEST_H

#include "../core/steppers/taylor/kernel.h"
#include "../core/timeline/timeline.h"
#include "convert.h"

/* Whether these times, one or more, are finite and never decrease. */
bool is_in_order(const double *times, R_xlen_t count);

request read_request(const ode_system *system, SEXP problem);

/* The one that R's option names, or else the widest that this processor has. */
const kernel *chosen_kernel(bool many_lanes);

#endif
