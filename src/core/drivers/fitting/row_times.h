/* The times of a table's rows: their order, their intervals, and their places
 * among the times of a solve. No time here may be NaN. */
#ifndef EPI_ROW_TIMES_H
#define EPI_ROW_TIMES_H

#include "../../base/arena.h"

enum { NO_ROW = -1 };

typedef struct {
  int count;
  const double *times;
  const int *groups; /* NULL for one group */
} timed_rows;

/* For each row, the one before it in time within its group, or NO_ROW. */
void find_rows_before(arena *memory, const timed_rows *rows, int *before);

/* For each row, the length that two thirds of its group's `times` share, to
 * within the share `likeness`; or `none`. */
void find_usual_lengths(arena *memory, const timed_rows *lengths,
                        double likeness, double none, double *usual);

typedef struct {
  int n_times;
  double *times;
  int *first, *at; /* by row: the first and last times in its interval */
  int early;       /* the first row that opens before the start, or NO_ROW */
} row_grid;

/* The times to solve at, for rows whose intervals open at `since`. */
row_grid place_on_grid(arena *memory, const timed_rows *rows,
                       const double *since, double start);

#endif
