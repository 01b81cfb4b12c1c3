#include "instance.h"

#include <math.h>

instance instance_new(const schedule *plan) {
  const ode_system *system = plan->system;
  arena *memory = system->graph->memory;
  instance x = {.schedule = plan,
                .system = system,
                .parameters = NEW(memory, double, system_slot_count(system)),
                .state = NEW(memory, double, system->n_states),
                .values = NEW(memory, double, system->graph->count),
                .magnitudes = NEW(memory, double, plan->n_nodes)};
  instance_reset_hidden(&x);
  return x;
}

void instance_reset_hidden(instance *x) {
  const ode_system *system = x->system;
  for (int i = 0; i < system->n_hidden; i++)
    x->parameters[system->n_parameters + i] = system->hidden[i];
}

void instance_recall(instance *x, double time) {
  const delay_table *table = &x->system->delays;
  for (int i = 0; x->history && i < table->n_reads; i++)
    x->parameters[table->reads[i].slot] = history_value(x->history, i, time);
}

void instance_prepare(instance *x) {
  const schedule *plan = x->schedule;
  const point at = instance_point(x);
  instance_recall(x, x->time);
  evaluate(x->system->graph, plan->n_switches > 0 ? plan->all : plan->steady,
           &at, x->values);
}

void instance_evaluate(instance *x, double time, const double *state) {
  const point at = {time, state, x->parameters};
  instance_recall(x, time);
  evaluate(x->system->graph, x->schedule->varying, &at, x->values);
}

void instance_end(instance *x, status why, int state, int culprit) {
  x->outcome = (outcome){why, x->time, state, culprit};
}

bool end_if_not_finite(instance *x) {
  const ode_system *system = x->system;
  for (int i = 0; i < system->n_states; i++) {
    if (!(fabs(x->state[i]) < HUGE_STATE)) {
      instance_end(x, isnan(x->state[i]) ? STATUS_NOT_FINITE : STATUS_UNBOUNDED,
                   i, NO_NODE);
      return true;
    }
  }
  instance_evaluate(x, x->time, x->state);
  for (int i = 0; i < system->n_states; i++) {
    const int rate = system->rates[i];
    if (!isfinite(x->values[rate])) {
      instance_end(x, STATUS_NOT_FINITE, i,
                   first_not_finite(system->graph, rate, x->values));
      return true;
    }
  }
  return false;
}
