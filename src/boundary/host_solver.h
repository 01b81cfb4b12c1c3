/* A fit's solves by the route of epi_solve(), which any model can take. */
#ifndef EPI_HOST_SOLVER_H
#define EPI_HOST_SOLVER_H

#include "../core/drivers/likelihood/predictor.h"
#include "convert.h"

/* Holds a solver's R objects. The caller protects it while that is in use. */
SEXP host_room(void);

host_solver r_host_solver(arena *memory, const predictor_plan *plan, SEXP task,
                          SEXP implicit, SEXP room);

/* The result of the latest solve, which says why it failed. */
SEXP host_result(SEXP room);

#endif
