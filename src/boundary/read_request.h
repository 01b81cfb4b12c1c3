/* What R asks of a solve. `problem` is made by new_problem() in
 * R/solve-problem.R. */
#ifndef EPI_READ_REQUEST_H
#define EPI_READ_REQUEST_H

#include "../core/steppers/taylor/kernel.h"
#include "../core/timeline/timeline.h"
#include "convert.h"

request read_request(const ode_system *system, SEXP problem);
const kernel *read_kernel(SEXP problem, bool many_lanes);

#endif
