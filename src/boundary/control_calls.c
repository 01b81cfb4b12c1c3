/* Optimal control for R. */
#include <math.h>
#include <time.h>

#include "../core/drivers/control/kinks.h"
#include "../core/drivers/control/starts.h"
#include "../core/drivers/control/survey.h"
#include "entries.h"
#include "read_model.h"

/* A matrix of this many numbers on each side still has an int for an index. */
enum { MOST_VARIABLES = 5000 };

typedef struct {
  SEXP report;
  time_t last;
} progress;

/* R's `report(cost)` is called about once a second. */
static void pause_for_r(void *context, double cost) {
  progress *p = context;
  R_CheckUserInterrupt();
  const time_t now = time(NULL);
  if (now == p->last)
    return;
  p->last = now;
  SEXP value = PROTECT(Rf_ScalarReal(cost));
  SEXP call = PROTECT(Rf_lang2(p->report, value));
  Rf_eval(call, R_BaseEnv);
  UNPROTECT(2);
}

static bool is_usable(const control_problem *p) {
  const graph *g = p->system->graph;
  const event_rules *rules = &p->system->rules;
  bool is_fine = p->n_breaks >= 2 && p->decides[0] && !g->has_lags &&
                 p->strictness >= 1e-3 && isfinite(control_span(p)) &&
                 p->n + p->m <= MOST_VARIABLES && rules->n_triggers == 0;
  for (int i = 1; is_fine && i < p->n_breaks; i++)
    is_fine = p->breaks[i] - p->breaks[i - 1] > 1e-12 * control_span(p) &&
              p->breaks[i] > p->breaks[i - 1] && (p->is_held || p->decides[i]);
  for (int j = 0; j < p->m; j++)
    is_fine &= p->lower[j] < p->upper[j];
  for (int i = 0; i < rules->n_changes; i++)
    is_fine &= !rules->changes[i].is_slot && rules->changes[i].index < p->n;
  return is_fine;
}

/* `task` is made by control_task() in R/control-task.R. */
static control_problem read_task(SEXP task, const compiled_model *model) {
  const ode_system *system = &model->system;
  const int m = length_of(field(task, "lower"));
  const int n_constraints = system->n_outputs - FIRST_CONSTRAINT;
  const int n_breaks = length_of(field(task, "breaks"));
  if (m >= system->n_states || n_constraints < 0 || n_breaks < 2)
    reject("controls");
  const int n_caps = index_field(task, "n_caps", 0, n_constraints);
  const size_t slots = (size_t)system->n_parameters;
  const control_problem p = {
      .system = system,
      .parameters = arena_grow(system->graph->memory, model->parameters, slots,
                               slots + 1, sizeof(double)),
      .rounding_slot = -1,
      .initial = model->initial,
      .n = system->n_states - m,
      .m = m,
      .n_caps = n_caps,
      .n_ends = n_constraints - n_caps,
      .lower = doubles(field(task, "lower"), m, "controls"),
      .upper = doubles(field(task, "upper"), m, "controls"),
      .sizes = doubles(field(task, "sizes"), n_constraints, "controls"),
      .breaks = doubles(field(task, "breaks"), n_breaks, "controls"),
      .n_breaks = n_breaks,
      .decides = integers(field(task, "decides"), n_breaks, "controls"),
      .is_held = flag_field(task, "is_held"),
      .strictness = number_field(task, "strictness"),
      .pause = pause_for_r};
  if (!is_usable(&p))
    reject("controls");
  return p;
}

/* The `time` of each knot, whether it is `decided`, and a column of
 * `controls` for each. */
static SEXP knots_to_r(const engine *e, const course *c) {
  const control_problem *p = e->problem;
  record knots = record_open();
  double *times = put_doubles(&knots, "time", NULL, c->count + 1);
  int *decided = put_integers(&knots, "decided", NULL, c->count + 1);
  double *controls = REAL(
      put(&knots, "controls", Rf_allocMatrix(REALSXP, e->m, c->count + 1)));
  for (int k = 0; k <= c->count; k++) {
    times[k] = k < c->count ? c->intervals[k].time : p->breaks[p->n_breaks - 1];
    decided[k] = k > 0 && has_decision(&c->intervals[k - 1]);
    copy_numbers(matrix_row(controls, k, e->m), knot_of(e, c, k) + e->n, e->m);
  }
  return record_close(&knots);
}

/* Puts the course on the states of another solve, which has them as they are
 * before the events at each time. */
static void take_states(engine *e, course *c, const double *states) {
  for (int k = 0; k < c->count; k++) {
    if (c->intervals[k].length > 0)
      copy_numbers(knot_of(e, c, k + 1), states + (ptrdiff_t)(k + 1) * e->n,
                   e->n);
    else
      advance(e, c, k);
  }
}

/* Pontryagin's conditions along the solve that `fresh` holds. */
static void put_check(record *result, engine *e, const best_control *best,
                      SEXP fresh) {
  course *c = best->course;
  const int n_rows = length_of(field(fresh, "times"));
  const double *times = doubles(field(fresh, "times"), n_rows, "solve");
  if ((double)n_rows * e->n > INT_MAX)
    reject("solve");
  const double *rows = doubles(field(fresh, "rows"), n_rows * e->n, "solve");
  take_states(e, c,
              doubles(field(fresh, "knots"), (c->count + 1) * e->n, "solve"));
  const survey found = survey_course(e, c, best->scale, true);
  int worst = 0;
  for (int k = 0; k < c->count; k++)
    worst = found.intervals[k].gap > found.intervals[worst].gap ? k : worst;
  put_number(result, "gap", found.gap);
  put_number(result, "worst_time", c->intervals[worst].time);
  SEXP adjoints =
      put(result, "adjoints", Rf_allocMatrix(REALSXP, e->n, n_rows));
  adjoints_at(e, c, &found, n_rows, times, rows, REAL(adjoints));
}

/* Each constraint's multiplier: for a cap, its integral. */
static void put_multipliers(record *result, const engine *e, const course *c) {
  const int n_caps = e->problem->n_caps, ends = first_limit(e, c->count);
  const int count = n_caps + e->problem->n_ends;
  double *sums = put_doubles(result, "multipliers", NULL, count);
  clear_numbers(sums, count);
  for (int i = 0; i < c->n_limits; i++) {
    const int own = i < ends ? i % n_caps : n_caps + i - ends;
    sums[own] += c->multipliers[i] / e->sizes[own];
  }
  put_doubles(result, "sizes", e->sizes, count);
}

/* `resolve(knots)` solves the model afresh with those controls. The result is
 * NULL if the model cannot be solved with any first guess. */
SEXP r_control(SEXP task, SEXP resolve, SEXP report) {
  first_chunk first;
  arena memory = r_arena(&first);
  if (TYPEOF(resolve) != CLOSXP || TYPEOF(report) != CLOSXP)
    reject("controls");
  compiled_model model = read_model(&memory, field(task, "compiled"));
  control_problem problem = read_task(task, &model);
  SEXP kinks = field(task, "kinks");
  if (kinks != R_NilValue) {
    problem.rounding_slot = model.system.n_parameters;
    problem.parameters[problem.rounding_slot] = 0.01;
    round_off_kinks(&model.system,
                    doubles(kinks, model.system.graph->count - 1, "controls"),
                    problem.rounding_slot);
  }
  progress shown = {report, 0};
  problem.context = &shown;
  engine *e = engine_new(&problem);
  if (!e)
    return call_package("abort_too_large", task);
  const best_control best = find_best_control(e);
  if (!best.course)
    return R_NilValue;
  record result = record_open();
  put_number(&result, "cost", best.course->cost);
  put_number(&result, "scale", best.scale);
  put_number(&result, "breach", worst_breach(best.course));
  put_flag(&result, "converged", best.has_converged);
  put_number(&result, "starts", best.n_starts);
  put_number(&result, "iterations", best.iterations);
  put_number(&result, "rival", best.rival_cost);
  put_multipliers(&result, e, best.course);
  SEXP knots = put(&result, "knots", knots_to_r(e, best.course));
  SEXP call = PROTECT(Rf_lang2(resolve, knots));
  SEXP fresh = put(&result, "fresh", Rf_eval(call, R_BaseEnv));
  UNPROTECT(1);
  put_check(&result, e, &best, fresh);
  return record_close(&result);
}
