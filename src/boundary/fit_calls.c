/* The inner loop of a fit: see R/fit-objective.R. */
#include <math.h>
#include <string.h>

#include "../core/drivers/likelihood/scoring.h"
#include "entries.h"
#include "host_solver.h"
#include "read_likelihood.h"

/* The `data` is NULL for the estimates alone. */
static point_layout read_layout(arena *memory, SEXP task, SEXP theta,
                                int n_estimates, const observed_data *data) {
  const int size = length_of(theta), n_series = data ? data->n_series : 0;
  const int *is_logged = flags(field(task, "logged"), n_estimates, "estimates");
  int *at = NEW(memory, int, n_estimates + n_series);
  int *logged = NEW(memory, int, n_estimates + n_series);
  int count = 0;
  if (size < n_estimates)
    reject("estimates");
  for (; count < n_estimates; count++) {
    at[count] = count;
    logged[count] = is_logged[count];
  }
  const int *places =
      data ? optional_positions(memory, field(task, "dispersion_at"), n_series,
                                size, "estimates")
           : NULL;
  for (int s = 0; s < n_series; s++) {
    if (data->series[s].dispersion != NO_DISPERSION) {
      at[count] = places[s] < 0 ? PROFILED : places[s];
      logged[count++] = true;
    }
  }
  return (point_layout){size, count, at, logged};
}

/* A column of means, and with `slopes` one of derivatives by each entry of
 * `theta`; or the solve's result, if that failed. */
SEXP r_expected(SEXP task, SEXP theta, SEXP slopes, SEXP implicit) {
  first_chunk first;
  arena memory = r_arena(&first);
  const predictor_plan plan = read_predictor(&memory, task, ROUTE_HOST);
  const int count = plan.solving.where.count, n = plan.observing.count;
  const bool with_slopes = *flags(slopes, 1, "slopes") && count > 0;
  const point_layout layout = read_layout(&memory, task, theta, count, NULL);
  double *estimates = NEW(&memory, double, count);
  double *stretches = NEW(&memory, double, count);
  natural_scale(&layout, doubles(theta, layout.size, "estimates"), estimates,
                stretches);
  SEXP room = PROTECT(host_room());
  const host_solver h = r_host_solver(&memory, &plan, task, implicit, room);
  predictor *p = predictor_new(&memory, &plan, NULL);
  const bool is_solved = predict_by_host(p, &h, estimates, with_slopes);
  SEXP found = is_solved
                   ? Rf_allocMatrix(REALSXP, n, with_slopes ? count + 1 : 1)
                   : host_result(room);
  if (is_solved)
    memcpy(REAL(found), p->means, (size_t)n * sizeof(double));
  if (is_solved && with_slopes) {
    stretch_slopes(p, stretches);
    memcpy(REAL(found) + n, p->slopes,
           (size_t)n * (size_t)count * sizeof(double));
  }
  UNPROTECT(1);
  return found;
}

static scoring_plan read_scoring(arena *memory, SEXP task, SEXP theta,
                                 gradient_route route) {
  SEXP priors = field(task, "priors");
  SEXP given = priors == R_NilValue ? priors : field(priors, "core");
  scoring_plan plan = {.likelihood = read_likelihood(memory, task, route),
                       .constant = number_field(task, "constant")};
  const int n = plan.likelihood.n_quantities;
  plan.layout = read_layout(memory, task, theta,
                            plan.likelihood.predicting.solving.where.count,
                            &plan.likelihood.data);
  plan.prior = read_prior(memory, given, n);
  if (given != R_NilValue) {
    plan.prior_sets[PRIOR_SLOPES] =
        read_cells(memory, field(given, "slopes"), &plan.prior, 1, n);
    plan.prior_sets[PRIOR_BENDS] =
        read_cells(memory, field(given, "bends"), &plan.prior, n, n);
  }
  return plan;
}

static void put_square(record *r, const char *name, const double *values,
                       int size) {
  SEXP matrix = put(r, name, Rf_allocMatrix(REALSXP, size, size));
  for (R_xlen_t i = 0; i < XLENGTH(matrix); i++)
    REAL(matrix)[i] = values[i];
}

static SEXP score_to_r(const point_score *found, const scoring_plan *plan,
                       const double *theta) {
  const int size = plan->layout.size;
  record result = record_open();
  put_number(&result, "value", found->value);
  if (!isfinite(found->value))
    return record_close(&result);
  put_doubles(&result, "mean", found->means, plan->likelihood.data.count);
  put_number(&result, "log_prior", found->log_prior);
  put_doubles(&result, "theta", theta, size);
  if (found->detail != SCORE_VALUE)
    put_doubles(&result, "gradient", found->gradient, size);
  if (found->detail == SCORE_INFORMATION)
    put_square(&result, "information", found->information, size);
  if (found->curvature)
    put_square(&result, "curvature", found->curvature, size);
  return record_close(&result);
}

SEXP r_score(SEXP task, SEXP theta, SEXP detail, SEXP implicit) {
  static const char *const details[SCORE_DETAIL_COUNT] = {
      [SCORE_VALUE] = "value",
      [SCORE_GRADIENT] = "gradient",
      [SCORE_INFORMATION] = "information"};
  first_chunk first;
  arena memory = r_arena(&first);
  const score_detail wanted =
      (score_detail)choice_at(detail, 0, details, SCORE_DETAIL_COUNT, "detail");
  const scoring_plan plan =
      read_scoring(&memory, task, theta,
                   wanted == SCORE_GRADIENT ? ROUTE_ADJOINT : ROUTE_HOST);
  const double *at = doubles(theta, plan.layout.size, "estimates");
  const host_solver h = r_host_solver(&memory, &plan.likelihood.predicting,
                                      task, implicit, PROTECT(host_room()));
  const point_score found = score_point(&memory, &plan, &h, at, wanted);
  UNPROTECT(1);
  return score_to_r(&found, &plan, at);
}
