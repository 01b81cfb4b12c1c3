#include "jacobian.h"

#include <math.h>
#include <string.h>

#include "../../base/dense.h"

typedef enum { CELL_OPEN, CELL_LONE, CELL_DROPPED } cell_state;

/* The rows, or the columns. */
typedef struct {
  const int *of; /* by cell */
  int *counts;   /* of the open cells */
} lines;

static lines lines_of(arena *memory, const int *of, int count) {
  int end = 0;
  for (int k = 0; k < count; k++)
    end = of[k] < end ? end : of[k] + 1;
  int *counts = NEW(memory, int, end);
  for (int k = 0; k < count; k++)
    counts[of[k]]++;
  return (lines){of, counts};
}

static void take_lone(lines rows, lines columns, cell_state *states, int count,
                      int lone) {
  for (int k = 0; k < count; k++) {
    if (states[k] == CELL_OPEN &&
        (rows.of[k] == rows.of[lone] || columns.of[k] == columns.of[lone])) {
      states[k] = k == lone ? CELL_LONE : CELL_DROPPED;
      rows.counts[rows.of[k]]--;
      columns.counts[columns.of[k]]--;
    }
  }
}

static void peel(lines rows, lines columns, cell_state *states, int count) {
  for (bool has_found = true; has_found;) {
    has_found = false;
    for (int k = 0; k < count; k++) {
      if (states[k] == CELL_OPEN && (rows.counts[rows.of[k]] == 1 ||
                                     columns.counts[columns.of[k]] == 1)) {
        take_lone(rows, columns, states, count, k);
        has_found = true;
      }
    }
  }
}

/* Numbers the lines from 0 as they are met. A count gives way to the negative
 * of its line's number from 1. */
static int renumbered(lines all, int cell, int *met) {
  int *entry = &all.counts[all.of[cell]];
  if (*entry > 0)
    *entry = -++*met;
  return -*entry - 1;
}

jacobian jacobian_new(arena *memory, const derivative_cells *cells) {
  const int count = cells->count;
  const lines rows = lines_of(memory, cells->rows, count);
  const lines columns = lines_of(memory, cells->columns, count);
  cell_state *states = NEW(memory, cell_state, count);
  peel(rows, columns, states, count);
  jacobian j = {.lone = NEW(memory, int, count)};
  int *nodes = NEW(memory, int, count), *row = NEW(memory, int, count);
  int *column = NEW(memory, int, count), n = 0, n_rows = 0, n_columns = 0;
  for (int k = 0; k < count; k++) {
    if (states[k] == CELL_LONE)
      j.lone[j.n_lone++] = cells->nodes[k];
    if (states[k] == CELL_OPEN) {
      row[n] = renumbered(rows, k, &n_rows);
      column[n] = renumbered(columns, k, &n_columns);
      nodes[n++] = cells->nodes[k];
    }
  }
  j.joint = (derivative_cells){n, nodes, row, column};
  j.size = n_rows > n_columns ? n_rows : n_columns;
  j.factors = NEW(memory, double, ((size_t)j.size * (size_t)j.size));
  j.column = NEW(memory, double, j.size);
  j.pivots = NEW(memory, int, j.size);
  return j;
}

/* Its derivative by a cell is the opposite cell of the inverse. */
static double joint_log(const jacobian *j, const double *values,
                        double *adjoints) {
  const derivative_cells *cells = &j->joint;
  const ptrdiff_t n = j->size;
  memset(j->factors, 0, (size_t)(n * n) * sizeof(double));
  for (int k = 0; k < cells->count; k++)
    j->factors[cells->rows[k] * n + cells->columns[k]] =
        values[cells->nodes[k]];
  if (!dense_factor(j->factors, j->size, j->pivots))
    return -INFINITY;
  for (int k = 0; k < cells->count; k++) {
    if (k == 0 || cells->rows[k] != cells->rows[k - 1]) {
      memset(j->column, 0, (size_t)n * sizeof(double));
      j->column[cells->rows[k]] = 1;
      dense_solve(j->factors, j->size, j->pivots, j->column);
    }
    adjoints[cells->nodes[k]] += j->column[cells->columns[k]];
  }
  double total = 0;
  for (ptrdiff_t i = 0; i < n; i++)
    total += log(fabs(j->factors[i * (n + 1)]));
  return total;
}

void add_log_jacobian(const jacobian *j, const double *values, double *total,
                      double *adjoints) {
  for (int i = 0; i < j->n_lone; i++) {
    *total += log(fabs(values[j->lone[i]]));
    adjoints[j->lone[i]] += 1 / values[j->lone[i]];
  }
  if (j->size > 0)
    *total += joint_log(j, values, adjoints);
}
