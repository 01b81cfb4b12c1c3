/* Single solves for R. */
#include <math.h>

#include "../core/stepper.h"
#include "desolve.h"
#include "entries.h"

enum { COLUMNS, REPORT, LOG, RESULT_LENGTH };

/* Sign bits first, which is quick and almost always enough. */
static bool falls_below(const double *column, int count, double floor) {
  uint64_t signs[4] = {0}, bits[8];
  int row = 0;
  for (; row + 8 <= count; row += 8) {
    memcpy(bits, column + row, sizeof bits);
    for (int j = 0; j < 4; j++)
      signs[j] |= bits[j] | bits[j + 4];
  }
  if ((signs[0] | signs[1] | signs[2] | signs[3]) >> 63)
    row = 0;
  while (row < count && !(column[row] < floor))
    row++;
  return row < count;
}

static bool turns_negative(const ode_system *system, const request *wanted,
                           const double *initial, double floor) {
  for (int i = 0; wanted->columns && i < system->n_compartments; i++)
    if (initial[i] >= 0 &&
        falls_below(wanted->columns[i], wanted->n_times, floor))
      return true;
  return false;
}

/* R/failures.R names these numbers. */
static void set_report(SEXP result, outcome found, const double *extra) {
  double *report =
      REAL(SET_VECTOR_ELT(result, REPORT, Rf_allocVector(REALSXP, 7)));
  report[0] = found.status;
  report[1] = found.time;
  report[2] = found.state + 1;
  report[3] = found.node;
  for (int i = 0; i < 3; i++)
    report[4 + i] = extra ? extra[i] : NA_REAL;
}

static void set_log(SEXP result, const solver *s) {
  double *log = REAL(
      SET_VECTOR_ELT(result, LOG, Rf_allocMatrix(REALSXP, 3, s->n_logged)));
  for (int i = 0; i < s->n_logged; i++) {
    *log++ = s->log[i].time;
    *log++ = s->log[i].node;
    *log++ = s->log[i].value;
  }
}

static SEXP new_result(const ode_system *system, request *wanted, bool rows) {
  SEXP result = PROTECT(Rf_allocVector(VECSXP, RESULT_LENGTH));
  if (rows) {
    SEXP columns = SET_VECTOR_ELT(
        result, COLUMNS,
        Rf_allocVector(VECSXP, system->n_states + system->n_outputs));
    wanted->columns =
        new_columns(system->graph->memory, columns, wanted->n_times);
  }
  UNPROTECT(1);
  return result;
}

static void begin(solver *s, SEXP parameters, SEXP initial,
                  const int *directions) {
  const ode_system *system = s->tape->system;
  run *r = s->runs;
  for (int i = 0; i < system->n_parameters; i++)
    r->parameters[i] = REAL(parameters)[i];
  memcpy(r->state, REAL(initial), (size_t)system->block_size * sizeof(double));
  for (int d = 0; directions && d < system->n_directions; d++)
    if (directions[d] < 0)
      r->state[(d + 1) * system->block_size - directions[d] - 1] = 1;
  solver_begin(s, r);
}

/* `extras` is NULL, or holds what to log, the probe, and the directions of
 * sensitivities: a parameter slot from 0, or a state from -1 downwards. */
SEXP r_solve(SEXP system, SEXP parameters, SEXP initial, SEXP times,
             SEXP events, SEXP controls, SEXP extras, SEXP implicit) {
  first_chunk first;
  arena memory = r_arena(&first);
  ode_system model = read_system(&memory, system, parameters, initial);
  request wanted = read_request(&model, times, events, controls);
  const int *directions = NULL;
  if (extras != R_NilValue) {
    wanted.log =
        (log_kind)scalar_index(element(extras, 0), 0, LOG_TURNS, "log");
    model.probe =
        scalar_index(element(extras, 1), 0, model.graph->count - 1, "probe");
    SEXP slots = element(extras, 2);
    directions = indices(slots, -model.n_compartments, model.n_parameters - 1,
                         "directions");
    if (length_of(slots) > 0)
      model = system_with_sensitivities(&model, directions, length_of(slots));
  }
  const tape *t = tape_build(&model, order_for(wanted.rtol));
  SEXP result =
      PROTECT(new_result(&model, &wanted, t && wanted.log == LOG_NOTHING));
  if (!t) {
    set_report(result, (outcome){STATUS_TOO_LARGE, wanted.start, -1, 0}, NULL);
    UNPROTECT(1);
    return result;
  }
  solver *s = solver_new(t, read_kernel(controls, false), &wanted);
  implicit_solver desolve = {implicit, result, LOG};
  const host h = r_host(&desolve);
  hand_over_record record = {.first_time = NA_REAL};
  begin(s, parameters, initial, directions);
  solver_finish(s, &h, &record);
  const bool done = s->runs->outcome.status == STATUS_DONE;
  const double noise = 100 * fmax(wanted.atol, record.atol);
  const double extra[] = {
      record.first_time, record.atol,
      done && turns_negative(&model, &wanted, REAL(initial), -noise)};
  set_report(result, s->runs->outcome, extra);
  if (wanted.log != LOG_NOTHING)
    set_log(result, s);
  UNPROTECT(1);
  return result;
}

static void read_switches(const graph *g, SEXP log, fixed_inputs *into) {
  const double *entry = doubles(log, -1, "switches");
  into->n_switches = length_of(log) / 3;
  log_entry *switches = NEW(g->memory, log_entry, into->n_switches);
  for (int i = 0; i < into->n_switches; i++, entry += 3)
    switches[i] = (log_entry){
        entry[0], whole_number(entry[1], 0, g->count - 1, "switches"),
        entry[2]};
  into->switches = switches;
}

SEXP r_solve_fixed(SEXP system, SEXP parameters, SEXP initial, SEXP times,
                   SEXP events, SEXP controls, SEXP method, SEXP switches) {
  first_chunk first;
  arena memory = r_arena(&first);
  const ode_system model = read_system(&memory, system, parameters, initial);
  request wanted = read_request(&model, times, events, controls);
  const fixed_method chosen = read_method(method, model.n_states);
  fixed_inputs inputs = {REAL(parameters), REAL(initial), NULL, 0};
  read_switches(model.graph, switches, &inputs);
  SEXP result = PROTECT(new_result(&model, &wanted, true));
  const host h = r_host(NULL);
  set_report(result,
             solve_fixed(&model, &chosen, &inputs, &wanted,
                         read_kernel(controls, false), &h),
             NULL);
  UNPROTECT(1);
  return result;
}

/* Taylor coefficients 0 to `order`, a column for each state. */
SEXP r_taylor(SEXP system, SEXP parameters, SEXP initial, SEXP start,
              SEXP order) {
  first_chunk first;
  arena memory = r_arena(&first);
  const ode_system model = read_system(&memory, system, parameters, initial);
  const fixed_method method = {
      .kind = METHOD_POLYNOMIAL,
      .order = scalar_index(order, 0, MAX_SERIES_ORDER, "order")};
  const double time = *doubles(start, 1, "start");
  stepper *s =
      stepper_new(&model, &method, kernel_for(KERNEL_BASELINE, false), NULL);
  const outcome found =
      s ? stepper_begin(s, REAL(parameters), time, REAL(initial))
        : (outcome){STATUS_TOO_LARGE, time, -1, 0};
  SEXP result = PROTECT(Rf_allocVector(VECSXP, RESULT_LENGTH));
  set_report(result, found, NULL);
  if (found.status == STATUS_DONE) {
    const int terms = method.order + 1;
    double *out = REAL(SET_VECTOR_ELT(
        result, COLUMNS, Rf_allocMatrix(REALSXP, terms, model.n_states)));
    for (int i = 0; i < model.n_states; i++)
      for (int k = 0; k < terms; k++)
        *out++ = stepper_coefficient(s, i, k);
  }
  UNPROTECT(1);
  return result;
}
