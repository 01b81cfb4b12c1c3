#include "newton_matrix.h"

#include <math.h>

#include "operands.h"

/* The complete factors may hold this many entries for each unknown and for each
 * link, and cost this many iterations. */
static const double ENTRIES_PER_UNKNOWN = 200, ENTRIES_PER_LINK = 4,
                    DEAREST_FACTORS = 400;

/* A step's iterations for each block: as a rule, and at most. */
enum { USUAL_ITERATIONS = 20, MOST_ITERATIONS = 400 };

/* In nanoseconds. */
static const double UPDATE_COST = 1.2, ENTRY_COST = 2, LINK_COST = 0.8,
                    ITERATION_COST_PER_UNKNOWN = 40;

static const double MAKING_COST_PER_LINK = 100;

static double iteration_cost(double size, double links) {
  return LINK_COST * links + ITERATION_COST_PER_UNKNOWN * size;
}

/* A step has about five solves. */
static matrix_costs iterative_costs(double iteration) {
  return (matrix_costs){USUAL_ITERATIONS / 5.0 * iteration, 2 * iteration, 0};
}

matrix_costs likely_costs(const tape *t) {
  const double size = t->system->block_size;
  const double links = count_weights(t) * size / t->system->n_states;
  const matrix_costs iterative = iterative_costs(iteration_cost(size, links));
  const double updates = links * links / size / 3;
  return (matrix_costs){
      fmin(ENTRY_COST * links, iterative.solve),
      fmin(UPDATE_COST * updates, USUAL_ITERATIONS * iterative.factors / 2),
      MAKING_COST_PER_LINK * links};
}

double relative_effort(const newton_matrix *m) {
  if (!m->partial.plan)
    return 1;
  const double usual =
      USUAL_ITERATIONS * (m->jacobian.tape->system->n_directions + 1.0);
  const double used =
      m->allowance - m->iterations_left + (m->is_complete ? m->allowance : 0);
  /* The rest of a step costs about half as much as its usual iterations. */
  return (used / usual + 0.5) / 1.5;
}

void allow_iteration(newton_matrix *m) {
  arena *memory = m->jacobian.tape->system->graph->memory;
  const int n = m->jacobian.n_states, size = m->jacobian.pattern.size;
  factor_plan *plan = empty_plan(memory, size, MEAN_PARTIAL_ROW * size);
  /* The hubs go first, so that their strong links pass to the states. */
  for (int row = 0; row < size; row++) {
    plan->unknowns[row] = (row + n) % size;
    plan->rows[plan->unknowns[row]] = row;
  }
  m->partial =
      (mode_factors){plan, NEW(memory, staged, MEAN_PARTIAL_ROW * size)};
  m->tolerances = NEW(memory, double, size);
  m->is_open = NEW(memory, bool, size);
  m->directions = NEW(memory, staged, (size_t)size * 2 * DIRECTIONS);
  m->remainder = NEW(memory, staged, n);
}

newton_matrix *newton_matrix_new(const tape *t) {
  arena *memory = t->system->graph->memory;
  newton_matrix *m = NEW(memory, newton_matrix, 1);
  m->jacobian = rate_jacobian_new(t);
  const sparse_pattern *pattern = &m->jacobian.pattern;
  const double size = pattern->size, links = pattern->starts[pattern->size];
  const double iteration = iteration_cost(size, links);
  const double blocks = t->system->n_directions + 1;
  factor_plan *plan = plan_factors(
      memory, pattern,
      (factor_limits){ENTRIES_PER_UNKNOWN * size + ENTRIES_PER_LINK * links,
                      DEAREST_FACTORS * blocks * iteration / UPDATE_COST});
  m->open = NEW(memory, staged, pattern->size);
  m->allowance = (int)(MOST_ITERATIONS * blocks);
  if (plan) {
    m->complete = (mode_factors){plan, NEW(memory, staged, entries_of(plan))};
    m->costs.solve = ENTRY_COST * entries_of(plan);
    m->costs.factors = m->costs.solve + UPDATE_COST * plan->updates;
    m->allowance = (int)(m->costs.factors / iteration);
  }
  if (m->allowance > 2 * USUAL_ITERATIONS * blocks) {
    allow_iteration(m);
    m->costs = iterative_costs(iteration);
  }
  return m;
}
