/* Single solves for R. */
#include "../core/model/sliding.h"
#include "../core/model/streams.h"
#include "desolve.h"
#include "entries.h"
#include "read_fractional.h"
#include "read_request.h"
#include "read_streams.h"
#include "workshop.h"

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

static bool turns_negative(const compiled_model *model, const row_writer *rows,
                           double floor) {
  for (int i = 0; rows->columns && i < model->system.n_compartments; i++)
    if (model->initial[i] >= 0 &&
        falls_below(rows->columns[i], rows->n_times, floor))
      return true;
  return false;
}

static SEXP log_to_r(const run_log *log) {
  record columns = record_open();
  double *time = put_doubles(&columns, "time", NULL, log->count);
  int *id = put_integers(&columns, "node", NULL, log->count);
  double *value = put_doubles(&columns, "value", NULL, log->count);
  for (int i = 0; i < log->count; i++) {
    time[i] = log->entries[i].time;
    id[i] = log->entries[i].node;
    value[i] = log->entries[i].value;
  }
  return record_close(&columns);
}

static void add_log(SEXP log, ode_system *system, request *wanted) {
  static const char *const kinds[LOG_KIND_COUNT] = {[LOG_NOTHING] = "nothing",
                                                    [LOG_SWITCHES] = "switches",
                                                    [LOG_CROSSINGS] =
                                                        "crossings",
                                                    [LOG_TURNS] = "turns"};
  wanted->log = (log_kind)choice_field(log, "kind", kinds, LOG_KIND_COUNT);
  system->probe = index_field(log, "probe", 0, system->graph->count - 1);
}

/* `directions` is made by sensitivity_directions() in R/solve-sensitivities.R.
 */
static void add_sensitivities(SEXP directions, compiled_model *model) {
  arena *memory = model->system.graph->memory;
  const int n = own_state_count(&model->system),
            count = length_of(field(directions, "slots"));
  const int *slots =
      optional_positions(memory, field(directions, "slots"), count,
                         model->system.n_parameters, "directions");
  model->system = system_with_sensitivities(&model->system, slots, count);
  if (model->system.n_directions == 0)
    return;
  const double *seeds =
      doubles(field(directions, "seeds"), n * count, "directions");
  double *initial = arena_grow(memory, model->initial, (size_t)n,
                               (size_t)model->system.n_states, sizeof(double));
  memcpy(initial + n, seeds, (size_t)n * (size_t)count * sizeof(double));
  spread_own_states(&model->system, initial);
  model->initial = initial;
}

static void load(instance *x, const compiled_model *model) {
  for (int i = 0; i < model->system.n_parameters; i++)
    x->parameters[i] = model->parameters[i];
  memcpy(x->state, model->initial,
         (size_t)model->system.n_states * sizeof(double));
}

static void put_firings(record *result, const firing_log *log, int n_states) {
  record columns = record_open();
  double *time = put_doubles(&columns, "time", NULL, log->count);
  int *fired = put_integers(&columns, "rule", NULL, log->count);
  int *by = put_integers(&columns, "trigger", NULL, log->count);
  for (int i = 0; i < log->count; i++) {
    const firing *entry = &log->entries[i];
    time[i] = entry->time;
    fired[i] = entry->rule + 1;
    by[i] = entry->trigger == NO_TRIGGER ? NA_INTEGER : entry->trigger + 1;
  }
  if (log->detail == KEEP_STATES) {
    SEXP states =
        put(&columns, "states", Rf_allocMatrix(REALSXP, n_states, log->count));
    for (R_xlen_t i = 0; i < XLENGTH(states); i++)
      REAL(states)[i] = log->states[i];
  }
  put(result, "fired", record_close(&columns));
}

/* How many there were, and the first. */
static void put_slides(record *result, const slide_tally *slides) {
  record facts = record_open();
  put_number(&facts, "count", slides->count);
  put_number(&facts, "most_at_once", slides->most_at_once);
  put_number(&facts, "node", slides->first_origin);
  put_number(&facts, "start", slides->first_start);
  put_number(&facts, "end", slides->first_end);
  put(result, "slides", record_close(&facts));
}

static void put_sites(record *result, const slide_table *table) {
  int *ids = put_integers(result, "sites", NULL, table->count);
  int *mirrors = put_integers(result, "mirrors", NULL, table->count);
  for (int k = 0; k < table->count; k++) {
    ids[k] = table->sites[k].origin;
    mirrors[k] = table->sites[k].mirror_origin;
  }
}

static void put_logs(record *result, const timeline *line) {
  const ode_system *system = line->model->system;
  if (line->log.kind != LOG_NOTHING)
    put(result, "log", log_to_r(&line->log));
  if (system->rules.n_rules > 0)
    put_firings(result, &line->jumps.triggers.log, system->n_compartments);
  if (line->jumps.slides.tally.count > 0)
    put_slides(result, &line->jumps.slides.tally);
}

static firing_detail wanted_firings(SEXP problem) {
  SEXP system = field(field(problem, "compiled"), "system");
  SEXP events = field(system, "events");
  if (events == R_NilValue)
    return KEEP_NOTHING;
  return flag_field(events, "keep_states") ? KEEP_STATES : KEEP_TIMES;
}

/* A log of switches cannot describe a slide. */
static bool might_slide(const request *wanted, status found) {
  return wanted->log != LOG_SWITCHES &&
         (found == STATUS_CHATTERING || found == STATUS_PILE_UP);
}

static const timeline *run_ordinary(const compiled_model *model, solver *s,
                                    SEXP implicit, hand_over_record *lent) {
  implicit_solver desolve = implicit_open(implicit);
  const host h = r_host(&desolve);
  load(&s->runs->model, model);
  run_begin(s->runs, 0);
  solver_finish(s, &h, lent);
  implicit_close();
  return &s->runs->timeline;
}

static const timeline *run_fractional(const compiled_model *model, SEXP problem,
                                      const request *wanted) {
  fractional_run *r =
      fractional_run_new(read_fractional(model, problem), wanted);
  const host h = r_host(NULL);
  load(&r->model, model);
  fractional_run_begin(r, 0);
  fractional_run_finish(r, &h);
  return &r->timeline;
}

/* R's NULL if the run chatters, and should be tried again with sliding. */
static SEXP solve(compiled_model model, SEXP problem, SEXP log, SEXP directions,
                  SEXP implicit) {
  arena *memory = model.system.graph->memory;
  /* Sliding is not defined for a fractional model. */
  const bool is_last_try = model.system.may_slide || model.orders;
  ode_system *system = &model.system;
  request wanted = read_request(system, problem);
  wanted.firings = wanted_firings(problem);
  if (log != R_NilValue)
    add_log(log, system, &wanted);
  add_streams(&model);
  if (directions != R_NilValue)
    add_sensitivities(directions, &model);
  const bool shows_shares = field(problem, "shows_shares") != R_NilValue;
  if (shows_shares)
    *system = system_showing_shares(system);
  const kernel *k = chosen_kernel(false);
  const tape *t =
      model.orders ? NULL : solver_tape(system, k, wanted.goal.rtol);
  record result = record_open();
  if (!t && !model.orders) {
    put_outcome(&result, outcome_at(STATUS_TOO_LARGE, wanted.goal.start));
    return record_close(&result);
  }
  if (wanted.log == LOG_NOTHING)
    wanted.rows.columns =
        put_columns(&result, "columns", memory,
                    system->n_states + system->n_outputs, wanted.rows.n_times);
  hand_over_record lent = {.first_time = NA_REAL};
  const timeline *line =
      model.orders
          ? run_fractional(&model, problem, &wanted)
          : run_ordinary(&model, solver_new(t, k, &wanted), implicit, &lent);
  const outcome found = own_outcome(system, line->model->outcome);
  const double noise = 100 * fmax(wanted.goal.atol, lent.atol);
  put_outcome(&result, found);
  put_number(&result, "stiff_from", lent.first_time);
  put_number(&result, "stiff_atol", lent.atol);
  put_flag(&result, "negative",
           found.status == STATUS_DONE &&
               turns_negative(&model, &wanted.rows, -noise));
  put_logs(&result, line);
  if (shows_shares)
    put_sites(&result, &system->slides);
  SEXP list = record_close(&result);
  hide_streams(list, system, false);
  return is_last_try || !might_slide(&wanted, found.status) ? list : R_NilValue;
}

typedef struct {
  SEXP problem, log, directions, implicit;
} solve_call;

static SEXP solve_or_slide(arena *memory, void *context) {
  const solve_call *c = context;
  compiled_model model = read_any_model(memory, field(c->problem, "compiled"));
  SEXP result = solve(model, c->problem, c->log, c->directions, c->implicit);
  if (result != R_NilValue)
    return result;
  model.system.may_slide = true;
  return solve(model, c->problem, c->log, c->directions, c->implicit);
}

/* With a `log`, the result holds that in place of the columns. `log` and
 * `directions` may be NULL. */
SEXP r_solve(SEXP problem, SEXP log, SEXP directions, SEXP implicit) {
  return in_workshop(solve_or_slide,
                     &(solve_call){problem, log, directions, implicit});
}
