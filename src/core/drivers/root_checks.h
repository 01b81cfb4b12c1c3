/* Whether deSolve would see the roots of a root function as the solver does.
 * The solver finds changes of sign. deSolve also takes a value of exactly 0 for
 * a root, and near a root its rounding and its own steps can decide. */
#ifndef EPI_ROOT_CHECKS_H
#define EPI_ROOT_CHECKS_H

#include "../model/evaluate.h"

/* Whether any of these values jumps, or can stay at 0 for a while. */
bool any_can_rest(const graph *g, node_list values);

typedef struct {
  const graph *graph;
  const double *parameters;
  node_list rates, roots;
  node_list jumps;     /* the event function's states, if it runs at roots */
  const double *times; /* of the rows, in order */
  int n_times;
  double resolution; /* a root this close to a row, as a share, is at the row */
} root_problem;

typedef struct {
  bool is_unclear; /* it only touches 0, or another value is 0 as well */
  bool is_tied;    /* the event function tests this root's own threshold */
  int row;         /* on which it lies to rounding, or -1 */
  bool is_late;    /* at its row it has yet to reach 0, as sin(pi t) at t = 1 */
} root_finding;

/* The solve met value `roots[k]` at `times[k]`, with column k of `states`. */
root_finding *examine_roots(const root_problem *problem, int count,
                            const int *roots, const double *times,
                            const double *states);

#endif
