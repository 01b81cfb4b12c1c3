/* Follows a branch of equilibria by pseudo-arclength continuation (Keller
 * 1977). A point's place is some coordinates of its states, and last the
 * parameter's position. */
#ifndef EPI_BRANCHES_H
#define EPI_BRANCHES_H

#include <stdbool.h>

#include "../base/arena.h"

enum { MOST_BRANCH_POINTS = 2000 };

typedef struct {
  const double *place, *tangent;
  const double *growth, *signs; /* by mode; a sign lost in rounding is 0 */
  int n_modes;
} branch_point;

typedef struct {
  int size;            /* of a place */
  double range_length; /* positions go from 0 to this */
  double least_cosine; /* between the tangents at the two ends of a step */
  /* Finds the equilibrium on the plane through `guess` that is normal to
   * `normal`, as the branch's point number `index`. False if it cannot. What
   * `found` refers to lasts until the same index is asked for again. */
  bool (*correct)(void *context, int index, const double *guess,
                  const double *normal, branch_point *found);
  void *context;
} branch_problem;

typedef enum {
  BRANCH_GOES_ON, /* for more points than are allowed */
  BRANCH_LEAVES_RANGE,
  BRANCH_RUNS_OFF,
  BRANCH_LOOPS,
  BRANCH_STALLS
} branch_ending;

/* Goes from `start`, which is point 0, along its tangent. */
branch_ending follow_one_way(arena *memory, const branch_problem *problem,
                             const branch_point *start, int *n_points);

/* Whether a place is on the path through `count` others, give or take the
 * curve's sag. */
bool is_on_path(const double *place, const double *const *path, int count,
                int size);

/* `states` has `n_states` values for each point, and `counts` has the number of
 * points at each of the parameter's values. Each point continues the nearest
 * one at the value before that has the same zeros. Fills `branches`, from 1. */
void link_branches(arena *memory, const double *states, int n_states,
                   const int *counts, int n_values, int *branches);

#endif
