/* Fuzzes the scores of a fit, and the splitting of its channels. */
#include "../../src/core/drivers/likelihood/channels.h"
#include "../../src/core/drivers/likelihood/scoring.h"
#include "fuzz.h"

enum { SCORED = 2, SERIES = 2, COUNT = SCORED * SERIES, SIZE = 1 + SERIES };
enum { ROOTS = 2, GROWTH = 8, COMPARTMENTS = STATES - 1, MOST_TERMS = 256 };

static const double *const *any_terms(void *context, const double *parameters,
                                      const double *initial,
                                      const double *seeds) {
  (void)parameters;
  (void)initial;
  (void)seeds;
  return next_byte() % 8 ? context : NULL;
}

static int next_node(graph *g, const int *made, int count) {
  static const operation ops[] = {OP_ADD,    OP_SUBTRACT, OP_MULTIPLY,
                                  OP_DIVIDE, OP_LESS,     OP_SELECT};
  const operation op = ops[next_byte() % 6];
  const int a = made[next_byte() % count], b = made[next_byte() % count];
  if (op != OP_SELECT)
    return graph_apply(g, op, a, b);
  return graph_node(
      g, (node){OP_SELECT, 0, graph_apply(g, OP_LESS, a, b), a, b, 0});
}

/* The last of the STATES is an accumulator, and one after them is a column. */
static channel_table next_channels(arena *memory) {
  graph *g = graph_new(memory, NODES);
  int made[STATES + 2 + GROWTH], count = 0;
  for (; count <= STATES; count++)
    made[count] = graph_leaf(g, OP_STATE, count);
  made[count++] = graph_leaf(g, OP_PARAMETER, 0);
  for (int i = 0; i < GROWTH; i++, count++)
    made[count] = next_node(g, made, count);
  const int rates[] = {made[1], made[0], made[0], 0};
  ode_system system = {.graph = g,
                       .n_parameters = 1,
                       .n_states = STATES + 1,
                       .n_compartments = COMPARTMENTS,
                       .rates = rates};
  const observed_nodes wanted = {made + count - ROOTS, ROOTS, 1,
                                 next_byte() % 2, true};
  return split_channels(&system, &wanted).table;
}

static observed_data next_data(arena *memory) {
  observation *rows = NEW(memory, observation, COUNT);
  observed_series *series = NEW(memory, observed_series, SERIES);
  for (int s = 0; s < SERIES; s++)
    series[s] = (observed_series){&families[next_byte() % family_count],
                                  s * SCORED, SCORED, 1 + s};
  for (int i = 0; i < COUNT; i++)
    rows[i] = (observation){next_number(), next_number(), next_number()};
  return (observed_data){rows, series, COUNT, SERIES};
}

void scored(arena *memory) {
  static const int zeros[COUNT], rows[COUNT] = {0, 1, 3, 4};
  static const int channels[COUNT] = {0, 0, 1, 1}, logged[SIZE] = {0, 1, 1};
  static const int no_state[] = {NO_STATE};
  static const double numbers[COUNT] = {1, 0, 2, -1};
  const channel_table table = next_channels(memory);
  if (!table.graph || table.n_terms > MOST_TERMS)
    return;
  double column[ROWS], theta[SIZE];
  const double *terms[2 * MOST_TERMS];
  for (int i = 0; i < ROWS; i++)
    column[i] = next_number();
  for (int k = 0; k < 2 * MOST_TERMS; k++)
    terms[k] = column;
  for (int j = 0; j < SIZE; j++)
    theta[j] = next_number();
  const int at[SIZE] = {0, 1, next_byte() % 2 ? 2 : PROFILED};
  const predictor_plan predicting = {
      {.route = ROUTE_HOST,
       .where = {1, 1, numbers, numbers, 1, zeros, no_state, {0}}},
      {table, COUNT, ROWS, channels, zeros, rows, numbers, 1}};
  const scoring_plan plan = {
      .likelihood = {predicting, next_data(memory), SIZE},
      .layout = {SIZE, SIZE, at, logged}};
  const score_detail wanted = (score_detail)(next_byte() % SCORE_DETAIL_COUNT);
  const host_solver h = {any_terms, (void *)terms};
  if (isnan(score_point(memory, &plan, &h, theta, wanted).value))
    __builtin_trap();
}
