#include "hubs.h"

#include <math.h>

#include "operands.h"

/* Counts of paths can double at each instruction, so they stop here. */
static const double MOST_PATHS = 1e9;

/* A passage costs the product of its paths from rows and to unknowns, and a hub
 * about twice their sum. */
static bool pays_as_hub(double from_rows, double to_unknowns) {
  return from_rows > 2 && (from_rows - 2) * (to_unknowns - 2) > 16;
}

static double paths_below(const tape *t, const instruction *in,
                          const double *below) {
  int pair[2];
  const operand_list operands = operands_of(t, in, pair);
  double total = 0;
  for (int k = 0; k < operands.count; k++)
    total += below[operands.series[k]];
  return total < MOST_PATHS ? total : MOST_PATHS;
}

static void pass_down(const tape *t, const instruction *in, double paths,
                      double *above) {
  int pair[2];
  const operand_list operands = operands_of(t, in, pair);
  for (int k = 0; k < operands.count; k++)
    above[operands.series[k]] += paths < MOST_PATHS ? paths : MOST_PATHS;
}

const series_role *roles_of(const tape *t) {
  arena *memory = t->system->graph->memory;
  series_role *roles = NEW(memory, series_role, t->n_instructions);
  double *below = NEW(memory, double, t->n_series),
         *above = NEW(memory, double, t->n_series);
  for (int i = 0; i < t->system->block_size; i++) {
    below[i] = 1;
    pass_down(t, &t->rates[i], 1, above);
  }
  for (int i = 0; i < t->n_instructions; i++)
    below[t->program[i].out] = paths_below(t, &t->program[i], below);
  for (int i = t->n_instructions - 1; i >= 0; i--) {
    const int out = t->program[i].out;
    if (above[out] == 0 || below[out] == 0)
      continue;
    roles[i] = pays_as_hub(above[out], below[out]) ? ROLE_HUB : ROLE_PASSAGE;
    pass_down(t, &t->program[i], roles[i] == ROLE_HUB ? 1 : above[out], above);
  }
  /* A hub that gathers its states through other hubs may not be needed. */
  for (int i = 0; i < t->n_instructions; i++) {
    const int out = t->program[i].out;
    below[out] = paths_below(t, &t->program[i], below);
    if (roles[i] == ROLE_HUB && pays_as_hub(above[out], below[out]))
      below[out] = 1;
    else if (roles[i] == ROLE_HUB)
      roles[i] = ROLE_PASSAGE;
  }
  return roles;
}
