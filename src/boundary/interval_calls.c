/* Profiles and bands: see R/fit-intervals.R, R/fit-bands.R and R/fit-noise.R.
 */
#include <limits.h>
#include <math.h>

#include "../core/drivers/fitting/delta_band.h"
#include "../core/drivers/fitting/envelope.h"
#include "../core/drivers/fitting/profile.h"
#include "../core/drivers/fitting/quantiles.h"
#include "entries.h"
#include "read_likelihood.h"

static const double INTERVAL_TOLERANCE = 1e-6;

/* The R functions behind a surface. */
typedef struct {
  SEXP list, expected;
  int size, n_estimates, n_rows;
} r_surface;

static int cell_count(int rows, int columns) {
  return whole_number((double)rows * columns, 0, INT_MAX, "surface");
}

static void copy_field(SEXP list, const char *name, int count, double *to) {
  copy_numbers(doubles(field(list, name), count, name), (size_t)count, to);
}

/* `function(theta, second)`, or with a `third` argument unless that is NULL. */
static SEXP call_at(const r_surface *host, SEXP function, const double *theta,
                    SEXP second, SEXP third) {
  PROTECT(second);
  if (!Rf_isFunction(function))
    reject("surface");
  SEXP at = PROTECT(Rf_allocVector(REALSXP, host->size));
  copy_numbers(theta, (size_t)host->size, REAL(at));
  SEXP call = PROTECT(third ? Rf_lang4(function, at, second, third)
                            : Rf_lang3(function, at, second));
  SEXP value = Rf_eval(call, R_BaseEnv);
  UNPROTECT(3);
  return value;
}

static SEXP objective_at(const r_surface *host, const double *theta,
                         bool slopes) {
  SEXP objective = field(host->list, "objective");
  return call_at(host, objective, theta, Rf_ScalarLogical(slopes), NULL);
}

static void read_point(const r_surface *host, SEXP found,
                       surface_point *scored) {
  PROTECT(found);
  scored->value = number_field(found, "value");
  if (isfinite(scored->value)) {
    copy_field(found, "theta", host->size, scored->theta);
    copy_field(found, "gradient", host->size, scored->gradient);
    copy_field(found, "information", cell_count(host->size, host->size),
               scored->information);
  }
  UNPROTECT(1);
}

static double value_in_r(void *host, const double *theta) {
  const double value =
      number_field(PROTECT(objective_at(host, theta, false)), "value");
  UNPROTECT(1);
  return value;
}

static void score_in_r(void *host, surface_point *scored) {
  read_point(host, objective_at(host, scored->theta, true), scored);
}

static void refit_in_r(void *context, surface_point *scored, int held) {
  const r_surface *host = context;
  SEXP refit = field(host->list, "refit");
  SEXP found = call_at(host, refit, scored->theta, Rf_ScalarInteger(held + 1),
                       host->list);
  read_point(host, found, scored);
}

static bool predict_in_r(void *context, const double *theta, bool slopes,
                         double *found) {
  const r_surface *host = context;
  const int count =
      cell_count(host->n_rows, slopes ? host->n_estimates + 1 : 1);
  SEXP values = PROTECT(
      call_at(host, host->expected, theta, Rf_ScalarLogical(slopes), NULL));
  const bool is_solved = Rf_isMatrix(values);
  if (is_solved)
    copy_numbers(doubles(values, count, "predictions"), (size_t)count, found);
  UNPROTECT(1);
  return is_solved;
}

static surface read_surface(arena *memory, SEXP list, SEXP expected,
                            int n_rows) {
  SEXP bounds = field(list, "bounds");
  const int size = length_of(field(list, "theta"));
  const int count =
      whole_number(length_of(field(list, "logged")), 1, size, "estimates");
  r_surface *host = NEW(memory, r_surface, 1);
  *host = (r_surface){list, expected, size, count, n_rows};
  return (surface){.size = size,
                   .n_estimates = count,
                   .theta = doubles(field(list, "theta"), size, "estimates"),
                   .covariance =
                       doubles(field(list, "covariance"),
                               cell_count(count, count), "covariance"),
                   .lower = doubles(field(bounds, "lower"), size, "bounds"),
                   .upper = doubles(field(bounds, "upper"), size, "bounds"),
                   .scale = doubles(field(bounds, "scale"), size, "bounds"),
                   .logged = flags(field(list, "logged"), count, "estimates"),
                   .best = number_field(list, "best"),
                   .reach = number_field(list, "reach"),
                   .threshold = number_field(list, "threshold"),
                   .host = host,
                   .value_at = value_in_r,
                   .score = score_in_r,
                   .refit = refit_in_r,
                   .predict = predict_in_r};
}

/* The points at the two ends of an entry's interval, a column each. */
SEXP r_profile_ends(SEXP list, SEXP entry) {
  first_chunk first;
  arena memory = r_arena(&first);
  const surface s = read_surface(&memory, list, R_NilValue, 0);
  const int i = scalar_index(entry, 1, s.n_estimates, "estimates") - 1;
  SEXP ends = PROTECT(Rf_allocMatrix(REALSXP, s.size, 2));
  for (int k = 0; k < 2; k++) {
    const profile_request asked = {
        .entry = i, .side = 2 * k - 1, .tolerance = INTERVAL_TOLERANCE};
    copy_numbers(profile_end(&memory, &s, &asked), (size_t)s.size,
                 REAL(ends) + (size_t)k * (size_t)s.size);
  }
  UNPROTECT(1);
  return ends;
}

static const link_kind *read_links(arena *memory, SEXP links, int count) {
  static const char *const names[LINK_COUNT] = {[LINK_IDENTITY] = "identity",
                                                [LINK_LOG] = "log",
                                                [LINK_LOGIT] = "logit",
                                                [LINK_NONE] = "none"};
  link_kind *kinds = NEW(memory, link_kind, count);
  for (int i = 0; i < count; i++)
    kinds[i] = (link_kind)choice_at(links, i, names, LINK_COUNT, "links");
  return kinds;
}

/* A band `is_linear` nowhere unless it `is_checked`. */
SEXP r_delta_band(SEXP list, SEXP expected, SEXP asked) {
  first_chunk first;
  arena memory = r_arena(&first);
  const int n = length_of(field(asked, "mean"));
  const surface s = read_surface(&memory, list, expected, n);
  record result = record_open();
  const delta_band band = {
      .n_rows = n,
      .links = read_links(&memory, field(asked, "links"), n),
      .means = doubles(field(asked, "mean"), n, "predictions"),
      .variances = doubles(field(asked, "variance"), n, "predictions"),
      .slopes = doubles(field(asked, "slopes"), cell_count(n, s.n_estimates),
                        "predictions"),
      .lower = put_doubles(&result, "lower", NULL, n),
      .upper = put_doubles(&result, "upper", NULL, n)};
  int *holds = LOGICAL(put(&result, "is_linear", Rf_allocVector(LGLSXP, n)));
  for (int i = 0; i < n; i++)
    holds[i] = false;
  fill_delta_band(&band, s.reach);
  if (flag_field(asked, "is_checked"))
    check_delta_band(&memory, &s, &band, holds);
  return record_close(&result);
}

SEXP r_envelope(SEXP list, SEXP expected, SEXP asked) {
  first_chunk first;
  arena memory = r_arena(&first);
  const int n = index_field(asked, "n_rows", 1, INT_MAX);
  const surface s = read_surface(&memory, list, expected, n);
  SEXP seeds = field(asked, "seeds"), profiled = field(asked, "profiled");
  SEXP anchors = field(asked, "anchors");
  const envelope_request wanted = {
      .n_rows = n,
      .n_seeds = length_of(seeds) / s.size,
      .n_profiled = length_of(profiled),
      .n_anchors = length_of(anchors),
      .seeds = doubles(seeds, ANY_LENGTH, "estimates"),
      .profiled = positions(&memory, profiled, s.n_estimates, "estimates"),
      .anchors = positions(&memory, anchors, n, "rows")};
  record result = record_open();
  double *lower = put_doubles(&result, "lower", NULL, n);
  double *upper = put_doubles(&result, "upper", NULL, n);
  if (!likelihood_envelope(&memory, &s, &wanted, lower, upper))
    reject("predictions");
  return record_close(&result);
}

static void shares_in_r(void *function, const double *x, int count,
                        double *shares) {
  SEXP at = PROTECT(Rf_allocVector(REALSXP, count));
  copy_numbers(x, (size_t)count, REAL(at));
  SEXP found = PROTECT(Rf_eval(PROTECT(Rf_lang2(function, at)), R_BaseEnv));
  copy_numbers(doubles(found, count, "shares"), (size_t)count, shares);
  UNPROTECT(3);
}

/* The `range` holds the least that each quantile can be, and then the most. */
SEXP r_quantiles(SEXP function, SEXP share, SEXP range, SEXP are_counts) {
  first_chunk first;
  arena memory = r_arena(&first);
  if (!Rf_isFunction(function))
    reject("shares");
  const int n = length_of(range) / 2;
  const double *least = doubles(range, 2 * n, "range");
  const distributions d = {n, *flags(are_counts, 1, "family"), shares_in_r,
                           function};
  SEXP found = PROTECT(Rf_allocVector(REALSXP, n));
  find_quantiles(&memory, &d, *doubles(share, 1, "shares"), least, least + n,
                 REAL(found));
  UNPROTECT(1);
  return found;
}
