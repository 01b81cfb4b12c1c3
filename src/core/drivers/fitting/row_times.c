#include "row_times.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

/* Times that differ by less than this share of their size differ only by
 * rounding. */
static const double SAME_TIME = 1e-12;

typedef struct {
  int group, row;
  double time;
} entry;

static int by_group_and_time(const void *first, const void *second) {
  const entry *a = first, *b = second;
  if (a->group != b->group)
    return a->group < b->group ? -1 : 1;
  if (a->time != b->time)
    return a->time < b->time ? -1 : 1;
  return (a->row > b->row) - (a->row < b->row);
}

static const entry *sorted(arena *memory, const timed_rows *rows) {
  entry *entries = NEW(memory, entry, rows->count);
  for (int i = 0; i < rows->count; i++)
    entries[i] = (entry){rows->groups ? rows->groups[i] : 0, i, rows->times[i]};
  if (rows->count > 1)
    qsort(entries, (size_t)rows->count, sizeof(entry), by_group_and_time);
  return entries;
}

void find_rows_before(arena *memory, const timed_rows *rows, int *before) {
  const entry *e = sorted(memory, rows);
  for (int k = 0; k < rows->count; k++)
    before[e[k].row] =
        k > 0 && e[k - 1].group == e[k].group ? e[k - 1].row : NO_ROW;
}

void find_usual_lengths(arena *memory, const timed_rows *lengths,
                        double likeness, double none, double *usual) {
  const entry *e = sorted(memory, lengths);
  for (int first = 0, end = 0; first < lengths->count; first = end) {
    while (end < lengths->count && e[end].group == e[first].group)
      end++;
    const double middle = e[first + (end - first - 1) / 2].time;
    double alike = 0;
    for (int k = first; k < end; k++)
      alike += fabs(e[k].time - middle) <= likeness * fmax(e[k].time, middle);
    for (int k = first; k < end; k++)
      usual[e[k].row] = 3 * alike >= 2.0 * (end - first) ? middle : none;
  }
}

/* Sorts the times and drops repeats. Gives how many are left. */
static int keep_distinct(arena *memory, double *times, int count) {
  const entry *e = sorted(memory, &(timed_rows){count, times, NULL});
  int kept = 0;
  for (int k = 0; k < count; k++)
    if (k == 0 || e[k].time != e[k - 1].time)
      times[kept++] = e[k].time;
  return kept;
}

static int count_up_to(const row_grid *grid, double time) {
  int low = 0, high = grid->n_times;
  while (low < high) {
    const int middle = low + (high - low) / 2;
    if (grid->times[middle] <= time)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

/* Each opening that is not, but for rounding, the start or another time. */
static void add_openings(arena *memory, row_grid *grid, const double *since,
                         int count, double start, double slack) {
  double *others = NEW(memory, double, count);
  int n_others = 0;
  for (int i = 0; i < count; i++) {
    const int below = count_up_to(grid, since[i] + slack);
    const bool is_known =
        below > 0 && grid->times[below - 1] >= since[i] - slack;
    if (since[i] > start + slack && !is_known)
      others[n_others++] = since[i];
  }
  if (n_others == 0)
    return;
  n_others = keep_distinct(memory, others, n_others);
  for (int k = 0; k < n_others; k++)
    if (k == 0 || others[k] - others[k - 1] > slack)
      grid->times[grid->n_times++] = others[k];
  grid->n_times = keep_distinct(memory, grid->times, grid->n_times);
}

row_grid place_on_grid(arena *memory, const timed_rows *rows,
                       const double *since, double start) {
  const int n = rows->count;
  row_grid grid = {.times = NEW(memory, double, (2 * (size_t)n)),
                   .first = NEW(memory, int, n),
                   .at = NEW(memory, int, n),
                   .early = NO_ROW};
  double slack = SAME_TIME * fabs(start);
  for (int i = 0; i < n; i++) {
    grid.times[i] = rows->times[i];
    slack = fmax(slack, SAME_TIME * fabs(rows->times[i]));
  }
  grid.n_times = keep_distinct(memory, grid.times, n);
  add_openings(memory, &grid, since, n, start, slack);
  for (int i = 0; i < n; i++) {
    const int first = count_up_to(&grid, since[i] + slack);
    grid.at[i] = count_up_to(&grid, rows->times[i]) - 1;
    grid.first[i] = first < grid.at[i] ? first : grid.at[i];
    if (grid.early == NO_ROW && since[i] < start - slack)
      grid.early = i;
  }
  return grid;
}
