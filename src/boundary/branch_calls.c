/* Branches of equilibria for R. */
#include <string.h>

#include "../core/drivers/branches.h"
#include "entries.h"
#include "results.h"

enum { MOST_POINTS_AT_A_VALUE = 1000000 };

/* Newton's method stays with R's `correct`, since the model's equations and
 * totals may change with the parameter. `points` protects what it returns. */
typedef struct {
  SEXP correct, points;
  int size;
} r_corrector;

static branch_point read_point(SEXP point, int size) {
  const int n_modes = length_of(field(point, "growth"));
  return (branch_point){
      .place = doubles(field(point, "place"), size, "branch"),
      .tangent = doubles(field(point, "tangent"), size, "branch"),
      .growth = doubles(field(point, "growth"), n_modes, "branch"),
      .signs = doubles(field(point, "signs"), n_modes, "branch"),
      .n_modes = n_modes};
}

static SEXP copy_of(const double *values, int count) {
  SEXP copy = Rf_allocVector(REALSXP, count);
  memcpy(REAL(copy), values, (size_t)count * sizeof *values);
  return copy;
}

static bool correct_in_r(void *context, int index, const double *guess,
                         const double *normal, branch_point *found) {
  const r_corrector *r = context;
  SEXP call = PROTECT(Rf_lang3(r->correct, R_NilValue, R_NilValue));
  SETCADR(call, copy_of(guess, r->size));
  SETCADDR(call, copy_of(normal, r->size));
  SEXP point = SET_VECTOR_ELT(r->points, index, Rf_eval(call, R_BaseEnv));
  UNPROTECT(1);
  if (Rf_isNull(point))
    return false;
  *found = read_point(point, r->size);
  return true;
}

/* The points from `start` along its tangent, with their `ending` as an
 * attribute. `correct(guess, normal)` gives a point or NULL. */
SEXP r_follow_one_way(SEXP start, SEXP correct, SEXP range_length,
                      SEXP least_cosine) {
  static const char *const endings[] = {[BRANCH_GOES_ON] = "long",
                                        [BRANCH_LEAVES_RANGE] = "range",
                                        [BRANCH_RUNS_OFF] = "limit",
                                        [BRANCH_LOOPS] = "loop",
                                        [BRANCH_STALLS] = "stall"};
  first_chunk first;
  arena memory = r_arena(&first);
  const int size = length_of(field(start, "place"));
  if (size < 1 || TYPEOF(correct) != CLOSXP)
    reject("branch");
  const branch_point from = read_point(start, size);
  SEXP points = PROTECT(Rf_allocVector(VECSXP, MOST_BRANCH_POINTS));
  SET_VECTOR_ELT(points, 0, start);
  r_corrector corrector = {correct, points, size};
  const branch_problem problem = {
      .size = size,
      .range_length = *doubles(range_length, 1, "branch"),
      .least_cosine = *doubles(least_cosine, 1, "branch"),
      .correct = correct_in_r,
      .context = &corrector};
  int count = 0;
  const branch_ending ending = follow_one_way(&memory, &problem, &from, &count);
  SEXP path = PROTECT(Rf_lengthgets(points, count));
  SEXP why = PROTECT(Rf_mkString(endings[ending]));
  Rf_setAttrib(path, Rf_install("ending"), why);
  UNPROTECT(3);
  return path;
}

SEXP r_is_on_path(SEXP place, SEXP path) {
  first_chunk first;
  arena memory = r_arena(&first);
  const int size = length_of(place), count = length_of(path);
  if (size < 1)
    reject("branch");
  const double **places = NEW(&memory, const double *, count);
  for (int i = 0; i < count; i++)
    places[i] = doubles(field(element(path, i), "place"), size, "branch");
  return Rf_ScalarLogical(
      is_on_path(doubles(place, size, "branch"), places, count, size));
}

/* `states` has a column for each point. */
SEXP r_link_branches(SEXP states, SEXP counts) {
  first_chunk first;
  arena memory = r_arena(&first);
  const double *state = doubles(states, ANY_LENGTH, "points");
  const int *count = indices(counts, 0, MOST_POINTS_AT_A_VALUE, "points");
  double n_points = 0;
  for (int i = 0; i < length_of(counts); i++)
    n_points += count[i];
  if (!Rf_isMatrix(states) || Rf_ncols(states) != n_points)
    reject("points");
  SEXP branches = PROTECT(Rf_allocVector(INTSXP, Rf_ncols(states)));
  link_branches(&memory, state, Rf_nrows(states), count, length_of(counts),
                INTEGER(branches));
  UNPROTECT(1);
  return branches;
}
