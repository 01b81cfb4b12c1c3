/* Known solves through the core alone, with every kernel that the processor
 * has. .ci/portable runs this on systems where R is not at hand. */
#include <stdio.h>
#include <stdlib.h>

#include "../../src/core/drivers/sweep.h"

enum { RUNS = 37, ROWS = 21, MOST_STATES = 3 };

static const double TOLERANCE = 1e-8;

static graph *g;
static int failures;

static void *reserve(size_t bytes) {
  void *block = malloc(bytes);
  if (!block)
    exit(EXIT_FAILURE);
  return block;
}

static void no_poll(void) {}

static const double *no_solver(void *context, stiff_problem *problem) {
  (void)context, (void)problem;
  return NULL;
}

static void no_progress(void *context, double finished) {
  (void)context, (void)finished;
}

static int number(double x) { return graph_leaf(g, OP_CONSTANT, x); }
static int state(int i) { return graph_leaf(g, OP_STATE, i); }
static int plus(int a, int b) { return graph_apply(g, OP_ADD, a, b); }
static int minus(int a, int b) { return graph_apply(g, OP_SUBTRACT, a, b); }
static int times(int a, int b) { return graph_apply(g, OP_MULTIPLY, a, b); }

/* Each model has one parameter, k. */
typedef struct {
  const char *name;
  int n_states;
  double initial[MOST_STATES], end;
  void (*write_rates)(int k, int *rates);
  double (*exact)(double k, double time); /* the first state; NaN if unknown */
  bool is_stiff;
} known_solve;

static void logistic_rates(int k, int *rates) {
  rates[0] = times(times(k, state(0)), minus(number(1), state(0)));
}

static double logistic(double k, double time) {
  return 1 / (1 + 999 * exp(-k * time));
}

/* It falls in a line to 1, and then decays. */
static void switched_rates(int k, int *rates) {
  const node least = {.op = OP_SELECT,
                      .a = graph_apply(g, OP_LESS, state(0), number(1)),
                      .b = state(0),
                      .c = number(1)};
  rates[0] = minus(0, times(k, graph_node(g, least)));
}

static double switched(double k, double time) {
  return k * time < 4 ? 5 - k * time : exp(4 - k * time);
}

/* Prothero and Robinson's problem, whose solution is the forcing itself. */
static void forced_rates(int k, int *rates) {
  const int angle = times(k, graph_leaf(g, OP_TIME, 0));
  const int target = plus(number(2), graph_apply(g, OP_SIN, angle, 0));
  rates[0] = plus(times(number(1e6), minus(target, state(0))),
                  times(k, graph_apply(g, OP_COS, angle, 0)));
}

static double forced(double k, double time) { return 2 + sin(k * time); }

static void robertson_rates(int k, int *rates) {
  (void)k;
  const int exchange = minus(times(number(0.04), state(0)),
                             times(number(1e4), times(state(1), state(2))));
  rates[0] = minus(0, exchange);
  rates[2] = times(number(3e7), times(state(1), state(1)));
  rates[1] = minus(exchange, rates[2]);
}

static double robertson(double k, double time) {
  (void)k;
  return time == 1e11 ? 2.083340150e-8 : NAN;
}

static const known_solve solves[] = {
    {"logistic", 1, {1e-3}, 20, logistic_rates, logistic, false},
    {"switched", 1, {5}, 20, switched_rates, switched, false},
    {"forced", 1, {2}, 20, forced_rates, forced, true},
    {"Robertson", 3, {1, 0, 0}, 1e11, robertson_rates, robertson, true}};

static double run_parameter(int index) { return 0.5 + index / (double)RUNS; }

/* The first state's rows, one run after another; NULL if a run fails. */
static const double *swept_rows(const known_solve *known, const kernel *lanes,
                                int threads, arena *memory) {
  g = graph_new(memory, 64);
  const int n = known->n_states, slot = 0;
  int rates[MOST_STATES], statuses[RUNS], dipped[RUNS];
  known->write_rates(graph_leaf(g, OP_PARAMETER, slot), rates);
  const ode_system system = {.graph = g,
                             .n_parameters = 1,
                             .n_states = n,
                             .block_size = n,
                             .n_compartments = n,
                             .rates = rates};
  double row_times[ROWS], *columns[MOST_STATES], values[RUNS];
  for (int row = 0; row < ROWS; row++)
    row_times[row] = known->end * row / (ROWS - 1);
  for (int i = 0; i < n; i++)
    columns[i] = NEW(memory, double, RUNS *ROWS);
  for (int index = 0; index < RUNS; index++)
    values[index] = run_parameter(index);
  /* So few steps are enough for a stiff model only if they are implicit. */
  const request wanted = {
      .goal = {.end = known->end,
               .rtol = 1e-10,
               .max_steps = 2000,
               .hand_over = known->is_stiff},
      .rows = {.times = row_times, .n_times = ROWS, .columns = columns}};
  const double *column = values;
  sweep work = {.n_runs = RUNS,
                .parameters = values,
                .initial = known->initial,
                .own_parameters = {1, &slot, &column},
                .statuses = statuses,
                .dipped = dipped,
                .missing = NAN};
  const sweep_means means = {lanes, kernel_for(lanes->set, false), threads,
                             no_progress, NULL};
  sweep_run(&work, tape_build(&system, order_for_lanes(wanted.goal.rtol)),
            &wanted, &means, &(host){no_poll, no_solver, NULL});
  for (int index = 0; index < RUNS; index++)
    if (statuses[index] != STATUS_DONE)
      return NULL;
  return columns[0];
}

static double largest_error(const known_solve *known, const double *rows) {
  double largest = 0;
  for (int cell = 0; cell < RUNS * ROWS; cell++) {
    const double exact = known->exact(run_parameter(cell / ROWS),
                                      known->end * (cell % ROWS) / (ROWS - 1));
    const double error = fabs(rows[cell] / exact - 1);
    if (!isnan(exact) && !(error <= largest))
      largest = isnan(error) ? INFINITY : error;
  }
  return largest;
}

static void check(const known_solve *known, const kernel *k, arena *memory) {
  const double *alone = swept_rows(known, k, 1, memory);
  const double *shared = swept_rows(known, k, 3, memory);
  const double error = alone && shared ? largest_error(known, alone) : INFINITY;
  bool passed = error <= TOLERANCE;
  for (int cell = 0; passed && cell < RUNS * ROWS; cell++)
    passed = alone[cell] == shared[cell];
  failures += !passed;
  printf("%-6s %-8s %d lanes  %-9s error %.1e\n", passed ? "ok" : "FAILED",
         kernel_names[k->set], k->width, known->name, error);
}

int main(void) {
  arena memory = {.reserve = reserve, .chunk_bytes = 65536};
  for (int set = 0; set < KERNEL_COUNT; set++) {
    for (int many = 0; many <= 1; many++) {
      const kernel *k = kernel_for((instruction_set)set, many);
      for (size_t i = 0; k && i < sizeof solves / sizeof *solves; i++)
        check(&solves[i], k, &memory);
    }
  }
  return failures > 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
