#include "convert.h"

#include <limits.h>
#include <math.h>

enum { START, RTOL, ATOL, HAND_OVER, MAX_STEPS, KERNEL, CONTROL_COUNT };

NORET void reject(const char *what) {
  SEXP package = PROTECT(Rf_mkString("episeries"));
  SEXP scope = PROTECT(R_FindNamespace(package));
  SEXP part = PROTECT(Rf_mkString(what));
  Rf_eval(PROTECT(Rf_lang2(Rf_install("abort_damaged"), part)), scope);
  UNPROTECT(4);
  Rf_error("invalid %s", what);
}

static void *reserve(size_t bytes) { return R_alloc(bytes, 1); }

arena r_arena(first_chunk *first) {
  R_CheckStack();
#ifdef EPI_SEPARATE_BLOCKS
  (void)first;
  return (arena){.reserve = reserve};
#else
  return (arena){reserve, 65536, first->bytes, sizeof first->bytes};
#endif
}

int length_of(SEXP x) {
  if (!Rf_isVector(x) || XLENGTH(x) > INT_MAX / 2)
    reject("vector");
  return (int)XLENGTH(x);
}

SEXP element(SEXP list, int index) {
  if (TYPEOF(list) != VECSXP || index >= XLENGTH(list))
    reject("list");
  return VECTOR_ELT(list, index);
}

const double *doubles(SEXP x, int length, const char *what) {
  if (TYPEOF(x) != REALSXP || (length >= 0 && XLENGTH(x) != length))
    reject(what);
  return REAL(x);
}

static const int *integers(SEXP x, int length, const char *what) {
  if (TYPEOF(x) != INTSXP || XLENGTH(x) != length)
    reject(what);
  return INTEGER(x);
}

const int *indices(SEXP x, int low, int high, const char *what) {
  const int count = length_of(x);
  const int *values = integers(x, count, what);
  for (int i = 0; i < count; i++)
    if (values[i] < low || values[i] > high)
      reject(what);
  return values;
}

int whole_number(double value, int low, int high, const char *what) {
  if (!(value >= low && value <= high))
    reject(what);
  return (int)value;
}

int scalar_index(SEXP x, int low, int high, const char *what) {
  return whole_number(*integers(x, 1, what), low, high, what);
}

graph *read_graph(arena *memory, SEXP columns, int n_states, int n_parameters) {
  const int count = length_of(element(columns, 0));
  const graph_columns view = {
      .count = count,
      .op = integers(element(columns, 0), count, "graph"),
      .a = integers(element(columns, 1), count, "graph"),
      .b = integers(element(columns, 2), count, "graph"),
      .c = integers(element(columns, 3), count, "graph"),
      .value = doubles(element(columns, 4), count, "graph"),
      .tables = doubles(element(columns, 5), -1, "graph"),
      .tables_length = length_of(element(columns, 5))};
  graph *g = graph_load(memory, &view, n_states, n_parameters);
  if (!g)
    reject("graph");
  return g;
}

ode_system read_system(arena *memory, SEXP system, SEXP parameters,
                       SEXP initial) {
  SEXP rates = element(system, 1), outputs = element(system, 2);
  const int n = length_of(rates), slots = length_of(parameters);
  doubles(parameters, slots, "parameters");
  doubles(initial, n, "initial values");
  graph *g = read_graph(memory, element(system, 0), n, slots);
  return (ode_system){.graph = g,
                      .n_parameters = slots,
                      .n_states = n,
                      .block_size = n,
                      .n_compartments =
                          scalar_index(element(system, 3), 1, n, "state count"),
                      .rates = indices(rates, 0, g->count - 1, "rates"),
                      .n_outputs = length_of(outputs),
                      .outputs = indices(outputs, 0, g->count - 1, "outputs")};
}

static void check_sorted(const double *times, int count, double first) {
  bool sorted = count == 0 || (times[0] >= first && isfinite(times[count - 1]));
  for (int i = 1; i < count; i++)
    sorted &= times[i] >= times[i - 1];
  if (!sorted)
    reject("times");
}

static void read_events(const ode_system *system, SEXP table, request *into) {
  const int count = length_of(element(table, 0));
  const double *time = doubles(element(table, 0), count, "events");
  const int *state = integers(element(table, 1), count, "events");
  const int *method = integers(element(table, 2), count, "events");
  const double *value = doubles(element(table, 3), count, "events");
  check_sorted(time, count, into->start);
  event *events = NEW(system->graph->memory, event, count);
  for (int i = 0; i < count; i++)
    events[i] = (event){
        time[i],
        whole_number(state[i], 1, system->n_compartments, "events") - 1,
        (event_method)(whole_number(method[i], 1, 3, "events") - 1), value[i]};
  into->events = events;
  into->n_events = count;
}

request read_request(const ode_system *system, SEXP times, SEXP events,
                     SEXP controls) {
  const double *control = doubles(controls, CONTROL_COUNT, "controls");
  request wanted = {.start = control[START],
                    .times = doubles(times, -1, "times"),
                    .n_times = length_of(times),
                    .rtol = control[RTOL],
                    .atol = control[ATOL],
                    .max_steps = control[MAX_STEPS],
                    .hand_over = control[HAND_OVER] != 0};
  if (wanted.n_times == 0 || !isfinite(wanted.start) ||
      !(wanted.rtol > 0 && wanted.rtol < 1 && wanted.atol >= 0 &&
        wanted.max_steps >= 1))
    reject("controls");
  check_sorted(wanted.times, wanted.n_times, wanted.start);
  wanted.end = wanted.times[wanted.n_times - 1];
  if (!isfinite(wanted.end - wanted.start))
    reject("times");
  if (events != R_NilValue)
    read_events(system, events, &wanted);
  return wanted;
}

const kernel *read_kernel(SEXP controls, bool many_lanes) {
  const double code = doubles(controls, CONTROL_COUNT, "controls")[KERNEL];
  const int set = whole_number(code, 0, KERNEL_COUNT - 1, "kernel");
  const kernel *chosen = kernel_for((instruction_set)set, many_lanes);
  if (!chosen)
    reject("kernel");
  return chosen;
}

fixed_method read_method(SEXP method, int n_states) {
  const fixed_method chosen = {
      .kind = (method_kind)scalar_index(element(method, 0), 0, METHOD_COUNT - 1,
                                        "method"),
      .order = scalar_index(element(method, 1), 0, MAX_SERIES_ORDER, "order"),
      .step = *doubles(element(method, 2), 1, "step"),
      .decay = doubles(element(method, 3), n_states, "rates")};
  if (!(chosen.step > 0))
    reject("step");
  return chosen;
}
