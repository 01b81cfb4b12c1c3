/* What is seen of a run's delayed streams (model/streams.h) at its rows. */
#ifndef EPI_REPORTS_H
#define EPI_REPORTS_H

#include "../../model/instance.h"
#include "convolve.h"

typedef struct {
  instance *model;
  stream_record record;
  const double *times;
  int n_times;
  double tolerance;
  int *leaves_before;    /* by row */
  weight_store **stores; /* by stream; those of one density share one */
  node_list nodes;       /* the densities' parameters, and their tangents */
  double *values;        /* by node */
  double *least_sizes;   /* by stream and row: see `convolution` */
  cell_list *lists; /* by stream and row; NULL unless it will be reversed */
  double *chances, *sums, *slopes; /* scratch */
} reporter;

/* A row's window opens at the row before, and the first's at the start. */
reporter *reporter_new(instance *x, const step_goal *goal, const double *times,
                       int n_times, bool may_grow);

/* Makes reports_reverse() quicker, for later runs. */
void reports_expect_adjoints(reporter *r);

/* Each of these two may end the run. */
void reports_begin(reporter *r);
void reports_record(reporter *r, const step *s);

/* Rows `first` to `end`, which begin at `offset` in the states' columns. Each
 * stream's own column is set, and its target's is added to. */
void reports_write(reporter *r, double *const *columns, size_t offset,
                   int first, int end);

/* Adds the first row to the targets among the run's states. */
void reports_add_totals(reporter *r);

/* After a whole run without tangents. `by_row` has the adjoints of the states,
 * a row at a time. It sets those of the record's steps, and adds to those of
 * the nodes. Only one that `moves` needs any. */
void reports_reverse(reporter *r, const double *by_row, const bool *moves,
                     double *by_node);

#endif
