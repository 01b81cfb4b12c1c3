/* The log of the size of a determinant whose cells are nodes of a graph. Most
 * priors make a triangular matrix, which needs no elimination. */
#ifndef EPI_JACOBIAN_H
#define EPI_JACOBIAN_H

#include "../likelihood/prior.h"

/* A cell that is alone in its row or column is a factor by itself. The rest
 * make a smaller matrix. It has room for one thread's work. */
typedef struct {
  int n_lone;
  int *lone; /* nodes */
  derivative_cells joint;
  int size; /* of the joint matrix */
  double *factors, *column;
  int *pivots;
} jacobian;

/* Rows and columns that have no cell are left out. */
jacobian jacobian_new(arena *memory, const derivative_cells *cells);

/* Adds the log to `total`, and its derivative by each cell to that node's
 * adjoint. The log is -Inf where the matrix is singular. */
void add_log_jacobian(const jacobian *j, const double *values, double *total,
                      double *adjoints);

#endif
