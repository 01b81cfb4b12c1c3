/* A system's rates and their slopes, at all the stages of a step at once.
 *
 * A chain of additions, such as a force of infection, is one instruction that
 * adds in the graph's own order. So a link between groups costs one
 * multiplication of a short vector, and not two nodes at each stage. */
#ifndef EPI_FRACTIONAL_STAGE_PROGRAM_H
#define EPI_FRACTIONAL_STAGE_PROGRAM_H

#include "../../model/derivative.h"
#include "../../model/schedule.h"
#include "basis.h"

typedef struct stage_program stage_program;

/* Each part needs those before it. */
typedef enum {
  PART_RATES,
  PART_LOCAL_SLOPES,
  PART_LINKS,
  PART_COUNT
} program_part;

/* `slope_nodes` are those of the Jacobian that the schedule lacks. `is_link`
 * marks the entries that come last, and may be NULL. */
const stage_program *stage_program_new(const schedule *work,
                                       const sparse_jacobian *jacobian,
                                       node_list slope_nodes,
                                       const bool *is_link);

/* One run's room for the program. */
typedef struct {
  const stage_program *program;
  point_values *slots;
  double *weights; /* by term */
} stage_values;

stage_values stage_values_new(arena *memory, const stage_program *program);

/* Takes what is the same at every stage from a run's `values`, by node. */
void stage_values_load(const stage_values *v, const point *at, double *values);

/* The parts up to `last`. False if a result is not finite, in which case
 * evaluate() may yet find it a value. */
bool stage_values_find(const stage_values *v, const point_values *times,
                       const point_values *states, program_part last);

/* For a rate, or an entry of the Jacobian. */
point_values *stage_values_of(const stage_values *v, int id);

#endif
