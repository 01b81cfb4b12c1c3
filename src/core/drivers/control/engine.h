/* A problem's maps, and the room in which one interval is crossed. */
#ifndef EPI_CONTROL_ENGINE_H
#define EPI_CONTROL_ENGINE_H

#include "maps.h"
#include "problem.h"

enum {
  MOST_STAGES = 6,
  PARTS = 2,     /* the steps in an interval, each with a check of the caps */
  FINE_PARTS = 4 /* the same, when an interval's errors are measured */
};

typedef enum { WITH_VALUES, WITH_SLOPES, WITH_TANGENTS } depth;

typedef struct {
  const control_problem *problem;
  arena *memory;
  /* A knot has `size` numbers: states, then controls. An interval depends on
   * `width`: its first knot, then the controls at its last. */
  int n, m, size, width;
  smooth_map motion; /* the rates, then the running cost */
  smooth_map caps;
  smooth_map ends;    /* the final cost, then the end conditions */
  smooth_map *events; /* by rule: the states after it */
  double *sizes;      /* by constraint */
  double *ranges;     /* by control: its bounds' distance, or a stand-in */
  bool *is_mixed;     /* by cap: does it read a control? */

  node_list steady;
  double *values; /* by node */
  double mode_time;

  /* What the last crossing gave. */
  double *state, *tangents, *cap_values;
  double cost;
  site stages[FINE_PARTS][MOST_STAGES], checks[FINE_PARTS + 1], event;
  double *adjoints[FINE_PARTS + 1]; /* of the states, at each check */

  double *rates[MOST_STAGES], *rate_tangents[MOST_STAGES];
  double *pulled[MOST_STAGES];
  double *weights, *row, *column, *base, *matrix, *block;
  int *pivots;
} engine;

/* NULL if the derivatives would not fit in the graph. */
engine *engine_new(const control_problem *problem);

/* Gives each switch the mode that it has at this time. */
void set_modes(engine *e, double time);

/* Leaves the roots in `e->values`, and any slopes in the site. */
void evaluate_site(engine *e, const smooth_map *map, site *at, depth wanted);

/* Leaves the bends of the roots' weighted sum in `e->values`. */
void evaluate_bends(engine *e, const smooth_map *map, site *at,
                    const double *weights);

static inline double root_value(const engine *e, const smooth_map *map, int i) {
  return e->values[map->roots[i]];
}

static inline void copy_numbers(double *to, const double *from, int count) {
  for (int i = 0; i < count; i++)
    to[i] = from[i];
}

static inline void clear_numbers(double *to, int count) {
  for (int i = 0; i < count; i++)
    to[i] = 0;
}

#endif
