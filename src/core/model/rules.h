/* Events as part of a system: what fires each rule, and what it changes. */
#ifndef EPI_RULES_H
#define EPI_RULES_H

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
  const int *values; /* a node for each change */
  /* With sensitivities, for each change: its value's derivative by time alone;
   * and for a slot, the first of the slots that hold its tangents. */
  const int *paces, *tangent_slots;
} event_rules;

#endif
