#include "interventions.h"

/* Rounds of events that fire each other, at one time, before that is a failure.
 */
enum { MAX_CASCADE = 100 };

/* A count this close to a whole number, for its size, is that number. */
static const double WHOLE_WITHIN = 1e-13;

interventions interventions_new(const network *net) {
  const graph *g = net->system->graph;
  const event_rules *rules = &net->system->rules;
  return (interventions){
      .rules = rules,
      .held = NEW(g->memory, bool, rules->n_triggers),
      .fires = NEW(g->memory, bool, rules->n_rules),
      .nodes = nodes_for(g, rules->values, rules->n_changes, NODES_ALL)};
}

void interventions_begin(interventions *due, const walker *w) {
  due->table = w->wanted->events;
  due->next_appointment = 0;
  for (int i = 0; i < due->rules->n_triggers; i++)
    due->held[i] = condition_holds(w, i);
}

static double next_timed_rule(const interventions *due) {
  const event_rules *rules = due->rules;
  return due->next_appointment < rules->n_appointments
             ? rules->timetable[due->next_appointment].time
             : INFINITY;
}

double next_intervention(const interventions *due) {
  return fmin(next_event_time(&due->table), next_timed_rule(due));
}

/* Systematic rounding: the fractions are laid end to end, and a count goes up
 * if its own covers a point of a randomly placed unit grid. */
static void make_whole(walker *w) {
  double passed = random_uniform(&w->stream);
  for (int i = 0; i < w->net->system->n_compartments; i++) {
    const double count = w->state[i], nearest = round(count);
    if (fabs(count - nearest) <= WHOLE_WITHIN * (1 + fabs(count))) {
      w->state[i] = nearest + 0;
    } else {
      passed += count - floor(count);
      w->state[i] = floor(count) + floor(passed);
      passed -= floor(passed);
    }
    if (!(w->state[i] >= 0 && w->state[i] <= MAX_COUNT) && is_walking(w))
      w->status = w->state[i] < 0 ? WALK_NEGATIVE_COUNT : WALK_NOT_FINITE;
  }
}

static void settle(walker *w) {
  make_whole(w);
  offer_peaks(w);
  update_all(w);
}

static void fire(const interventions *due, walker *w, int index) {
  const event_rules *rules = due->rules;
  const rule *fired = &rules->rules[index];
  const point at = {w->time, w->state, w->parameters};
  evaluate(w->net->system->graph, due->nodes, &at, w->scratch);
  for (int k = fired->first; k < fired->first + fired->count; k++) {
    const place *target = &rules->changes[k];
    (target->is_slot ? w->parameters : w->state)[target->index] =
        w->scratch[rules->values[k]];
  }
  settle(w);
}

static void fire_triggered(const interventions *due, walker *w) {
  const event_rules *rules = due->rules;
  for (int pass = 0; is_walking(w) && conditions_changed(due, w); pass++) {
    if (pass == MAX_CASCADE)
      w->status = WALK_ENDLESS_EVENTS;
    for (int i = 0; i < rules->n_triggers; i++) {
      const bool holds = condition_holds(w, i);
      due->fires[rules->triggers[i].rule] |= holds && !due->held[i];
      due->held[i] = holds;
    }
    for (int i = 0; i < rules->n_rules; i++) {
      if (due->fires[i])
        fire(due, w, i);
      due->fires[i] = false;
    }
  }
}

void intervene(interventions *due, walker *w) {
  fire_triggered(due, w);
  event_queue *table = &due->table;
  if (next_event_time(table) <= w->time) {
    for (; next_event_time(table) <= w->time; table->next++, table->left--)
      w->state[table->next->state] =
          event_result(table->next, w->state[table->next->state]);
    settle(w);
  }
  while (next_timed_rule(due) <= w->time)
    fire(due, w, due->rules->timetable[due->next_appointment++].rule);
  fire_triggered(due, w);
}
