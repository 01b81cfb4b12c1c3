/* A table's columns: see R/base-cells.R, R/base-calendar.R and
 * R/fit-observations.R. */
#include <math.h>
#include <stdint.h>
#include <string.h>

#include "../core/base/calendar.h"
#include "../core/drivers/fitting/row_times.h"
#include "entries.h"

/* An integer64 keeps its bits in doubles, and its least value means NA. */
SEXP r_wide_integers(SEXP x) {
  const int count = length_of(x);
  const double *bits = doubles(x, count, "integer64");
  SEXP numbers = Rf_allocVector(REALSXP, count);
  for (int i = 0; i < count; i++) {
    int64_t value;
    memcpy(&value, &bits[i], sizeof value);
    REAL(numbers)[i] = value == INT64_MIN ? NA_REAL : (double)value;
  }
  return numbers;
}

/* Each of the three parts is one number, or one for each day. */
static SEXP days_of(double (*day_of)(double, double, double), SEXP year,
                    SEXP period, SEXP day) {
  const SEXP parts[3] = {year, period, day};
  const double *values[3];
  int count = 1, strides[3];
  for (int k = 0; k < 3; k++) {
    strides[k] = length_of(parts[k]) != 1;
    if (strides[k])
      count = length_of(parts[k]);
  }
  for (int k = 0; k < 3; k++)
    values[k] = doubles(parts[k], strides[k] ? count : 1, "dates");
  SEXP days = Rf_allocVector(REALSXP, count);
  for (R_xlen_t i = 0; i < count; i++) {
    const double found =
        day_of(values[0][i * strides[0]], values[1][i * strides[1]],
               values[2][i * strides[2]]);
    REAL(days)[i] = isnan(found) ? NA_REAL : found;
  }
  return days;
}

SEXP r_calendar_days(SEXP year, SEXP month, SEXP day) {
  return days_of(calendar_day, year, month, day);
}

SEXP r_week_days(SEXP year, SEXP week, SEXP day) {
  return days_of(week_day, year, week, day);
}

static const double *known_times(SEXP times, int count) {
  const double *values = doubles(times, count, "times");
  for (int i = 0; i < count; i++)
    if (isnan(values[i]))
      reject("times");
  return values;
}

/* With no `groups`, the rows are all in one. */
static timed_rows read_rows(SEXP times, SEXP groups) {
  const int count = length_of(times);
  const bool is_grouped = groups != R_NilValue && length_of(groups) > 0;
  return (timed_rows){count, known_times(times, count),
                      is_grouped ? integers(groups, count, "groups") : NULL};
}

static void count_from_one(const int *rows, int count, int *positions) {
  for (int i = 0; i < count; i++)
    positions[i] = rows[i] == NO_ROW ? NA_INTEGER : rows[i] + 1;
}

SEXP r_rows_before(SEXP times, SEXP groups) {
  first_chunk first;
  arena memory = r_arena(&first);
  const timed_rows rows = read_rows(times, groups);
  int *before = NEW(&memory, int, rows.count);
  find_rows_before(&memory, &rows, before);
  SEXP found = Rf_allocVector(INTSXP, rows.count);
  count_from_one(before, rows.count, INTEGER(found));
  return found;
}

SEXP r_usual_lengths(SEXP lengths, SEXP groups, SEXP likeness) {
  first_chunk first;
  arena memory = r_arena(&first);
  const timed_rows rows = read_rows(lengths, groups);
  const double share = *doubles(likeness, 1, "likeness");
  SEXP usual = PROTECT(Rf_allocVector(REALSXP, rows.count));
  find_usual_lengths(&memory, &rows, share, NA_REAL, REAL(usual));
  UNPROTECT(1);
  return usual;
}

SEXP r_place_on_grid(SEXP times, SEXP since, SEXP start) {
  first_chunk first;
  arena memory = r_arena(&first);
  const timed_rows rows = read_rows(times, R_NilValue);
  const int n = rows.count;
  const row_grid grid = place_on_grid(&memory, &rows, known_times(since, n),
                                      *known_times(start, 1));
  record result = record_open();
  put_doubles(&result, "grid", grid.times, grid.n_times);
  count_from_one(grid.at, n, put_integers(&result, "at", NULL, n));
  count_from_one(grid.first, n, put_integers(&result, "first", NULL, n));
  count_from_one(&grid.early, 1, put_integers(&result, "early", NULL, 1));
  return record_close(&result);
}
