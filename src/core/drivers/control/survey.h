/* How far a course is from the best control in continuous time. By Pontryagin's
 * principle, the best one minimises the Hamiltonian at each time. The integral
 * of the Hamiltonian less its least value, the gap, is about the cost that a
 * better control would save. It says where to refine, and checks the answer. */
#ifndef EPI_CONTROL_SURVEY_H
#define EPI_CONTROL_SURVEY_H

#include "course.h"

/* What one interval leaves to be desired. */
typedef struct {
  double gap;
  double cost_error;  /* of its steps, through the adjoints */
  double state_error; /* of its steps, relative to the states */
  double breach;      /* of a scaled cap between the checks */
} shortfall;

typedef struct {
  shortfall *intervals;
  double gap;
  /* For each interval, the states' adjoints before the end of each fine part.
   * NULL unless the survey is thorough. */
  double *adjoints;
} survey;

/* `scale` is the size of the cost. A thorough survey also tries controls all
 * over their ranges. The gap is infinite if the course cannot be crossed. */
survey survey_course(engine *e, const course *c, double scale,
                     bool is_thorough);

/* The adjoints at `count` increasing `times`, at which the states are known.
 * Both have a row for each time. At an event, they are those just before it. */
void adjoints_at(engine *e, const course *c, const survey *found, int count,
                 const double *times, const double *states, double *adjoints);

#endif
