#include "interventions.h"

#include <float.h>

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

void interventions_begin(interventions *due, const realisation *r) {
  due->next_appointment = 0;
  for (int i = 0; i < due->rules->n_triggers; i++)
    due->held[i] = condition_holds(r, i);
}

double next_intervention(const interventions *due) {
  return appointment_time(due->rules, due->next_appointment);
}

/* Systematic rounding: the fractions are laid end to end, and a count goes up
 * if its own covers a point of a randomly placed unit grid. */
static void make_whole(realisation *r) {
  double passed = random_uniform(&r->stream);
  for (int i = 0; i < r->net->system->n_compartments; i++) {
    const double count = r->state[i], nearest = round(count);
    if (fabs(count - nearest) <= WHOLE_WITHIN * (1 + fabs(count))) {
      r->state[i] = nearest + 0;
    } else {
      passed += count - floor(count);
      r->state[i] = floor(count) + floor(passed);
      passed -= floor(passed);
    }
    if (!(r->state[i] >= 0 && r->state[i] <= MAX_COUNT) && is_under_way(r))
      r->status = r->state[i] < 0 ? RANDOM_NEGATIVE_COUNT : RANDOM_NOT_FINITE;
  }
}

static void fire(const interventions *due, realisation *r, int index,
                 double time) {
  const point at = {time, r->state, r->parameters};
  evaluate(r->net->system->graph, due->nodes, &at, r->scratch);
  apply_rule(due->rules, index, r->scratch, r->state, r->parameters);
  make_whole(r);
  offer_peaks(r);
  update_all(r);
}

static void fire_triggered(const interventions *due, realisation *r) {
  const event_rules *rules = due->rules;
  for (int pass = 0; is_under_way(r) && conditions_changed(due, r); pass++) {
    if (pass == MAX_CASCADE)
      r->status = RANDOM_ENDLESS_EVENTS;
    for (int i = 0; i < rules->n_triggers; i++) {
      const bool holds = condition_holds(r, i);
      due->fires[rules->triggers[i].rule] |= holds && !due->held[i];
      due->held[i] = holds;
    }
    for (int i = 0; i < rules->n_rules; i++) {
      if (due->fires[i])
        fire(due, r, i, r->time);
      due->fires[i] = false;
    }
  }
}

void intervene(interventions *due, realisation *r) {
  const double time = r->time;
  /* A condition such as t > 5 comes before the events that are set for 5. */
  if (due->rules->n_triggers > 0 && next_intervention(due) <= time) {
    r->time += 16 * DBL_EPSILON * (fabs(time) + fabs(r->wanted->goal.start));
    update_all(r);
  }
  fire_triggered(due, r);
  while (next_intervention(due) <= r->time)
    fire(due, r, due->rules->timetable[due->next_appointment++].rule, time);
  fire_triggered(due, r);
}
