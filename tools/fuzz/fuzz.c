/* A libFuzzer target: bytes become a graph, and the graph goes through the
 * core. */
#include "fuzz.h"

#include <math.h>
#include <setjmp.h>
#include <stdlib.h>

#include "../../src/core/drivers/sweep.h"
#include "../../src/core/model/algebra/closed_form.h"
#include "../../src/core/model/balance.h"

enum { RULES = 2, RUNS = 11, BLOCKS = 20000 };

static void *blocks[BLOCKS];
static int n_blocks, polls;
static jmp_buf escape;
static const uint8_t *input;
static size_t left;
static uint32_t filler; /* makes the bytes after the input */

static void *reserve(size_t bytes) {
  if (n_blocks == BLOCKS || bytes > (size_t)1 << 24)
    longjmp(escape, 1);
  return blocks[n_blocks++] = malloc(bytes);
}

void poll_or_leave(void) {
  if (++polls > 4)
    longjmp(escape, 1);
}

int next_byte(void) {
  if (left == 0)
    return (int)((filler *= 2891336453U) >> 24);
  left--;
  return *input++;
}

double next_number(void) {
  static const double special[] = {0,     1,      -1,  0.5,      2,   3,
                                   1e300, 1e-300, 1e6, INFINITY, NAN, -1e9};
  const int byte = next_byte();
  return byte < 120 ? special[byte % 12] : (byte - 180) / 8.0;
}

double next_finite(void) {
  const double x = next_number();
  return isfinite(x) ? x : 1;
}

double next_share(void) { return (next_byte() + 1) / 256.0; }

/* Euler's method stands in for deSolve, and calls what deSolve would. */
static const double *integrate(void *memory, stiff_problem *p) {
  double *rates = NEW(memory, double, p->size);
  double *rows = NEW(memory, double, (p->size + 1) * p->n_times);
  const double step = (p->times[p->n_times - 1] - p->times[0]) / 20;
  for (int j = 1; j <= 20; j++) {
    const double time = p->times[0] + j * step;
    stiff_prepare_jacobian(p, time, p->state);
    stiff_jacobian_column(p, j % p->size, rates);
    stiff_rates(p, time, p->state, rates);
    for (int i = 0; i < p->size; i++)
      p->state[i] += step * rates[i];
    if (p->watched && stiff_watch(p, time, p->state) == 0)
      break;
  }
  memcpy(rows, p->times, (size_t)p->n_times * sizeof(double));
  p->n_rows = p->n_times;
  return next_byte() % 8 ? rows : NULL;
}

void no_progress(void *context, double finished) {
  (void)context, (void)finished;
}

static graph *next_graph(arena *memory) {
  const int count = next_byte() % NODES + 1;
  int *op = NEW(memory, int, 4 * count), *operands = op + count;
  double *value = NEW(memory, double, count), *tables = NEW(memory, double, 4);
  tables[0] = 3;
  for (int i = 1; i < 4; i++)
    tables[i] = next_number();
  for (int i = 0; i < count; i++) {
    op[i] = next_byte() % (operation_count + 1);
    const int arity = op[i] < operation_count ? operations[op[i]].arity : 2;
    for (int j = 0; j < arity; j++) {
      const int byte = next_byte();
      operands[j * count + i] =
          byte < 254 ? byte % (i + 1) : byte * (byte % 2 ? 1 : -1);
    }
    value[i] = op[i] <= OP_STATE || op[i] == OP_LOOKUP ? next_number() : 0;
  }
  const graph_columns columns = {
      count, op,     operands, operands + count, operands + 2 * count,
      value, tables, 4};
  return graph_load(memory, &columns, STATES, SLOTS);
}

double **new_columns(arena *memory, int count, int rows) {
  double **columns = NEW(memory, double *, count);
  for (int i = 0; i < count; i++)
    columns[i] = NEW(memory, double, rows);
  return columns;
}

/* A condition must be made of switches, as the boundary checks. */
static event_rules next_rules(const graph *g, double time) {
  arena *memory = g->memory;
  rule *rules = NEW(memory, rule, RULES);
  trigger *triggers = NEW(memory, trigger, RULES);
  place *changes = NEW(memory, place, RULES);
  int *conditions = NEW(memory, int, RULES), *values = NEW(memory, int, RULES);
  double *keeps = NEW(memory, double, RULES);
  double *amounts = NEW(memory, double, RULES);
  appointment *timetable = NEW(memory, appointment, 1);
  *timetable = (appointment){time, next_byte() % RULES};
  for (int i = 0; i < RULES; i++) {
    rules[i] = (rule){i, 1, next_byte() % 8 == 7};
    triggers[i] = (trigger){next_byte() % RULES, next_byte() % 2};
    changes[i] = (place){next_byte() % 2, next_byte() % SLOTS};
    keeps[i] = next_number();
    amounts[i] = next_number();
    values[i] = next_byte() % g->count;
    conditions[i] = g->count - 1 - next_byte() % g->count;
    while (conditions[i] > 0 && !graph_is_switch(g, conditions[i]))
      conditions[i]--;
  }
  return (event_rules){.n_rules = RULES,
                       .n_triggers = RULES,
                       .n_appointments = next_byte() % 2,
                       .n_changes = RULES,
                       .rules = rules,
                       .triggers = triggers,
                       .conditions = conditions,
                       .timetable = timetable,
                       .changes = changes,
                       .keeps = keeps,
                       .amounts = amounts,
                       .values = values};
}

static ode_system with_timeline_parts(ode_system model, double time) {
  model.may_slide = next_byte() % 2;
  if (next_byte() % 2)
    model.rules = next_rules(model.graph, time);
  return model;
}

static void adaptive(ode_system model, request wanted, const point *at,
                     const host *h) {
  static const int directions[] = {1, NO_SLOT};
  wanted.log = (log_kind)(next_byte() % 4);
  wanted.firings = (firing_detail)(next_byte() % 3);
  model.probe = next_byte() % model.graph->count;
  if (next_byte() % 2)
    model = system_with_sensitivities(&model, directions, 2);
  const tape *t = tape_build(&model, order_for(wanted.goal.rtol));
  wanted.rows.columns =
      wanted.log ? NULL
                 : new_columns(model.graph->memory,
                               model.n_states + model.n_outputs, ROWS);
  solver *s = solver_new(t, kernel_for(KERNEL_BASELINE, false), &wanted);
  memcpy(s->runs->model.parameters, at->parameters, SLOTS * sizeof(double));
  memcpy(s->runs->model.state, at->state, STATES * sizeof(double));
  run_begin(s->runs, 0);
  hand_over_record record = {0};
  solver_finish(s, h, &record);
}

static void swept(const ode_system *model, request wanted, const point *at,
                  const host *h) {
  arena *memory = model->graph->memory;
  double *values = NEW(memory, double, RUNS);
  for (int i = 0; i < RUNS; i++)
    values[i] = next_number();
  const int place = next_byte() % SLOTS;
  sweep work = {.n_runs = RUNS,
                .parameters = at->parameters,
                .initial = at->state,
                .statuses = NEW(memory, int, RUNS),
                .dipped = NEW(memory, int, RUNS),
                .missing = NAN};
  *(next_byte() % 2 ? &work.own_parameters : &work.own_initial) =
      (settings){1, &place, (const double *const *)&values};
  wanted.track_peaks = next_byte() % 2;
  wanted.rows.columns =
      wanted.track_peaks ? NULL : new_columns(memory, STATES + 1, RUNS * ROWS);
  work.summary =
      wanted.track_peaks ? new_columns(memory, 3 * STATES, RUNS) : NULL;
  const kernel *lanes =
      kernel_for((instruction_set)(next_byte() % KERNEL_COUNT), true);
  const sweep_means means = {lanes ? lanes : kernel_for(KERNEL_BASELINE, true),
                             kernel_for(KERNEL_BASELINE, false), 1, no_progress,
                             NULL};
  sweep_run(&work, tape_build(model, order_for_lanes(wanted.goal.rtol)),
            &wanted, &means, h);
}

static void balanced(const ode_system *model, const point *at) {
  static const int rows[] = {0, 0, 1, 2}, signless[] = {0, 1, 0, 0};
  double state[STATES];
  memcpy(state, at->state, sizeof state);
  balance(balancer_new(&(balance_problem){model->graph, STATES, STATES,
                                          STATES + 1, model->rates, rows,
                                          signless, at->parameters, 0}),
          state);
}

static void drive(const ode_system *model, request wanted, const point *at) {
  arena *memory = model->graph->memory;
  const host h = {poll_or_leave, integrate, memory};
  const double *times = wanted.rows.times;
  const ode_system whole = with_timeline_parts(*model, times[2]);
  double decay[STATES];
  for (int i = 0; i < STATES; i++)
    decay[i] = next_finite();
  const fixed_method method = next_method(decay);
  switch (next_byte() % 13) {
  case 0:
    swept(&whole, wanted, at, &h);
    break;
  case 1:
    by_fixed_steps(model, &method, &wanted, at, &h);
    break;
  case 2:
    closed_forms_of(model, &method, at);
    break;
  case 3:
    balanced(model, at);
    break;
  case 4:
    sampled(whole, wanted, at);
    break;
  case 5:
    stepped_on_grid(*model, times, at);
    break;
  case 6:
    simulated(&whole, wanted, at);
    break;
  case 7:
    with_memory(*model, wanted, at, &h);
    break;
  case 8:
    scored(memory);
    break;
  case 11:
    factorised(memory);
    break;
  case 12:
    solved_in_places(memory);
    break;
  default:
    adaptive(whole, wanted, at, &h);
  }
}

static void exercise(arena *memory) {
  const bool is_outbreak = next_byte() % 2;
  /* Zeros keep a graph well formed, but would leave an outbreak plain. */
  filler = is_outbreak;
  for (size_t i = 0; is_outbreak && i < left; i++)
    filler = 31 * filler + 2U * input[i];
  int roots[STATES + 1];
  graph *g = is_outbreak ? next_outbreak(memory, roots) : next_graph(memory);
  if (!g)
    return;
  for (int i = 0; !is_outbreak && i <= STATES; i++)
    roots[i] = g->count - 1 - next_byte() % g->count;
  double state[STATES], parameters[SLOTS], times[ROWS];
  for (int i = 0; i < SLOTS; i++)
    parameters[i] = is_outbreak ? next_share() : next_number();
  for (int i = 0; i < STATES; i++)
    state[i] = is_outbreak ? (i ? 4 : 100) * next_share() : next_finite();
  const point at = {is_outbreak ? 0 : next_finite(), state, parameters};
  for (int i = 0; i < ROWS; i++)
    times[i] = (i ? times[i - 1] : at.time) +
               (is_outbreak ? 8 * next_share() : fabs(next_finite()));
  const ode_system model = {.graph = g,
                            .n_parameters = SLOTS,
                            .n_states = STATES,
                            .block_size = STATES,
                            .n_compartments = STATES - next_byte() % 2,
                            .rates = roots,
                            .n_outputs = 1,
                            .outputs = roots + STATES};
  const double longest_step = next_byte() % 3 ? 0 : fabs(next_number());
  const request wanted = {
      .goal = {.start = at.time,
               .end = times[ROWS - 1],
               .rtol = pow(10, -1 - next_byte() % 15),
               .max_steps = 300,
               .hand_over = next_byte() % 4,
               .longest_step = longest_step},
      .rows = {times, ROWS, new_columns(memory, STATES + 1, ROWS)}};
  drive(&model, wanted, &at);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  input = data;
  left = size;
  polls = 0;
  arena memory = {.reserve = reserve};
  if (!setjmp(escape))
    exercise(&memory);
  while (n_blocks > 0)
    free(blocks[--n_blocks]);
  return 0;
}
