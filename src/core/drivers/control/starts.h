/* The best control from several first guesses. */
#ifndef EPI_CONTROL_STARTS_H
#define EPI_CONTROL_STARTS_H

#include "descent.h"

typedef struct {
  course *course; /* NULL if no guess could be followed */
  double scale;
  bool has_converged;
  int n_starts, iterations;
  double rival_cost; /* of the best other local optimum; NaN if there is none */
} best_control;

best_control find_best_control(engine *e);

#endif
