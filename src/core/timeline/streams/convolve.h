/* One row of one delayed stream. Going back from the row, cells double in
 * width, so a row reads about the log of the series' length in cells. A cell
 * serves if either the density or the stream is a polynomial across it, to the
 * tolerance. If not, its two parts are tried, and at last the steps themselves.
 */
#ifndef EPI_CONVOLVE_H
#define EPI_CONVOLVE_H

#include "record.h"

enum { MOST_TAKEN = 22 };

/* The cells that a row took, so that its adjoint need not look for them. */
typedef struct {
  int count;    /* over MOST_TAKEN if they are not the whole row */
  unsigned era; /* of the store */
  struct {
    int cell, entry;
  } taken[MOST_TAKEN];
} cell_list;

typedef struct {
  const stream_record *record;
  int which;
  weight_store *store;   /* for a density */
  const double *chances; /* or those of 0, 1, 2, ... units of time */
  int n_leaves;          /* before the row */
  double time, window;   /* see `view` */
  double tolerance;
  /* Unless 0, this times the row's derivatives is added to the adjoints. */
  double adjoint;
  /* Results, which are added to: the row in each block, at a fixed density; and
   * its slope by each of the density's parameters, unless that is NULL. */
  double *sums, *slopes;
  /* The tolerance is a share of the larger of these: a size that the row is
   * taken to reach, and that of what has been added so far. */
  double least_size, size;
  cell_list *list; /* or NULL; written without an adjoint, and read with one */
} convolution;

void convolve_density(convolution *c);

/* At one time, the chance of no delay is left to the graph. */
void convolve_chances(convolution *c, int count);

#endif
