/* The log prior density, as it was written. R traces it into a graph whose
 * parameters are the quantities, and differentiates that. */
#ifndef EPI_PRIOR_H
#define EPI_PRIOR_H

#include "../../model/evaluate.h"

/* The nodes of a sparse matrix of derivatives. */
typedef struct {
  int count;
  const int *nodes, *rows, *columns;
} derivative_cells;

typedef struct {
  const graph *graph; /* NULL if there is no prior */
  int density;
} prior_plan;

typedef struct {
  const prior_plan *plan;
  node_list nodes;
  double *values; /* by node, at the latest quantities */
} prior;

/* It works out the nodes of `n_sets` sets of cells beside the density. */
prior prior_new(const prior_plan *plan, const derivative_cells *sets,
                int n_sets);

double log_prior(const prior *p, const double *quantities);

#endif
