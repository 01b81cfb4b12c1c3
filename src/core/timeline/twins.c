#include "twins.h"

/* A guard is on its threshold while it is within this share of its terms. One
 * that merely crosses is clear of it after this share of the run's span. */
static const double RESTING = 1e-11, CLEAR_AFTER = 1e-5;

/* How far off a sliding guard is moved, as a share of its terms. */
static const double NUDGE = 1e-6;

twin_watch twins_new(const instance *x) {
  arena *memory = x->system->graph->memory;
  return (twin_watch){.suspects = NEW(memory, bool, x->schedule->n_switches),
                      .state = NEW(memory, double, x->system->n_states),
                      .values = NEW(memory, double, x->schedule->n_nodes)};
}

static void measure(instance *x) {
  instance_evaluate(x, x->time, x->state);
  evaluate_magnitudes(x->system->graph, x->schedule->all, x->values,
                      x->magnitudes);
}

static bool ends_a_slide(const slide_table *table, int id) {
  for (int k = 0; k < table->count; k++)
    if (table->sites[k].nodes[SLIDE_UNDER] == id ||
        table->sites[k].nodes[SLIDE_OVER] == id)
      return true;
  return false;
}

void twins_suspect(twin_watch *twins, const switchboard *board, instance *x) {
  const bool keeps_earlier = twins->are_suspected;
  measure(x);
  for (int i = 0; i < x->schedule->n_switches; i++) {
    twins->suspects[i] =
        (keeps_earlier && twins->suspects[i]) ||
        (switch_rests(board, x, i, RESTING) &&
         !ends_a_slide(&x->system->slides, x->schedule->switches[i].node));
    twins->are_suspected |= twins->suspects[i];
  }
  twins->since = x->time;
}

/* Fills `values` for a point that the site's gaps have moved off its switch. */
static void nudge(const twin_watch *twins, const instance *x,
                  const slide_site *site) {
  const ode_system *system = x->system;
  const slide_table *table = &system->slides;
  const node *n = &system->graph->nodes[site->nodes[SLIDE_SWITCH]];
  const double size = x->magnitudes[n->a] + x->magnitudes[n->b];
  const double span =
      NUDGE * (size > 0 ? size : 1) / x->values[site->nodes[SLIDE_GRIP]];
  memcpy(twins->state, x->state, (size_t)system->n_states * sizeof(double));
  memcpy(twins->values, x->values,
         (size_t)x->schedule->n_nodes * sizeof(double));
  for (int at = site->first_gap; at < site->end_gap; at++) {
    const int state = table->gap_rows[at] - table->count;
    if (state >= 0 && state < system->n_compartments)
      twins->state[state] += span * x->values[table->gaps[at]];
  }
  const point at = {x->time, twins->state, x->parameters};
  evaluate(system->graph, x->schedule->varying, &at, twins->values);
}

/* A group that is empty, and that nobody joins, also rests on its threshold.
 * But no sliding switch is what keeps it there. */
static void blame_sites(const twin_watch *twins, instance *x, int id) {
  const slide_table *table = &x->system->slides;
  const node *n = &x->system->graph->nodes[id];
  const double band = RESTING * (x->magnitudes[n->a] + x->magnitudes[n->b]);
  for (int k = 0; k < table->count && is_running(x); k++) {
    const slide_site *site = &table->sites[k];
    if (x->parameters[site->first_slot + SLIDE_ON] == 0)
      continue;
    nudge(twins, x, site);
    if (fabs(guard_value(n, twins->values) - guard_value(n, x->values)) > band)
      instance_end(x, STATUS_CHATTERING, NO_STATE, site->origin);
  }
}

void twins_check(twin_watch *twins, const switchboard *board, instance *x,
                 const step_goal *goal) {
  if (!is_running(x) ||
      x->time - twins->since < CLEAR_AFTER * (goal->end - goal->start))
    return;
  twins->are_suspected = false;
  measure(x);
  for (int i = 0; i < x->schedule->n_switches; i++) {
    if (!twins->suspects[i])
      continue;
    const bool rests = switch_rests(board, x, i, RESTING);
    /* One that flips here may have left and come back, so it waits a step. */
    twins->suspects[i] = rests && board->pending && !isnan(board->new_modes[i]);
    twins->are_suspected |= twins->suspects[i];
    if (rests && !twins->suspects[i])
      blame_sites(twins, x, x->schedule->switches[i].node);
  }
}
