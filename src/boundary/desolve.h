/* deSolve as the core's implicit solver. */
#ifndef EPI_DESOLVE_H
#define EPI_DESOLVE_H

#include "../core/hand_over.h"
#include "convert.h"

typedef struct {
  SEXP function; /* run_implicit() in R/solve-stiff.R */
  SEXP keeper;   /* a protected list, whose `slot` holds the latest result */
  int slot;
} implicit_solver;

host r_host(implicit_solver *implicit);

#endif
