/* Events as part of a system: what fires each rule, and what it changes. Every
 * way of writing an event becomes this (R/event-rules.R).
 *
 * A change gives its place the sum of `keep` times what it holds, an `amount`,
 * and the value of a node. All nodes are read before a rule's first change. A
 * table's rows use node 0, so that a long table adds nothing to the graph. */
#ifndef EPI_RULES_H
#define EPI_RULES_H

#include <math.h>
#include <stdbool.h>

/* A state, or a parameter slot. */
typedef struct {
  bool is_slot;
  int index;
} place;

typedef struct {
  int first, count; /* its changes */
  bool stops;       /* the run ends there */
} rule;

/* It fires its rule when its condition turns true. A crossing is a root as
 * deSolve has them: it fires on either change, unless an event caused that. */
typedef struct {
  int rule;
  bool crossing;
} trigger;

typedef struct {
  double time;
  int rule;
} appointment;

typedef struct {
  int n_rules, n_triggers, n_appointments, n_changes;
  const rule *rules;
  const trigger *triggers;
  const int *conditions;        /* a node for each trigger */
  const appointment *timetable; /* in order of time */
  const place *changes;
  const double *keeps, *amounts; /* by change */
  const int *values;             /* a node for each change */
  /* With sensitivities, for each change: its value's derivative by time alone;
   * and for a slot, the first of the slots that hold its tangents. */
  const int *paces, *tangent_slots;
} event_rules;

/* What a change keeps of a value, a tangent or an adjoint, even if infinite. */
static inline double kept_part(const event_rules *rules, int change,
                               double old) {
  return rules->keeps[change] == 0 ? 0 : rules->keeps[change] * old;
}

/* Whether a rule's new values are numbers. An infinite parameter can be a time
 * that never comes. */
static inline bool rule_is_usable(const event_rules *rules, int index,
                                  const double *values) {
  const rule *fired = &rules->rules[index];
  for (int i = fired->first; i < fired->first + fired->count; i++) {
    const double value = values[rules->values[i]];
    if (rules->changes[i].is_slot ? isnan(value) : !isfinite(value))
      return false;
  }
  return true;
}

/* Makes a rule's changes. `values` holds its nodes' values, by node. */
static inline void apply_rule(const event_rules *rules, int index,
                              const double *values, double *state,
                              double *parameters) {
  const rule *fired = &rules->rules[index];
  for (int i = fired->first; i < fired->first + fired->count; i++) {
    const place target = rules->changes[i];
    double *held = (target.is_slot ? parameters : state) + target.index;
    *held = kept_part(rules, i, *held) + rules->amounts[i] +
            values[rules->values[i]];
  }
}

/* Whether the rules only scale and shift states at set times, as a table does.
 */
static inline bool rules_are_affine(const event_rules *rules) {
  for (int i = 0; i < rules->n_changes; i++)
    if (rules->changes[i].is_slot || rules->values[i] != 0)
      return false;
  return rules->n_triggers == 0;
}

/* The time of an appointment; infinite past the last. */
static inline double appointment_time(const event_rules *rules, int index) {
  return index < rules->n_appointments ? rules->timetable[index].time
                                       : INFINITY;
}

#endif
