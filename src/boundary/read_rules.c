#include "read_rules.h"

static const int *flags(SEXP x, int length) {
  if (TYPEOF(x) != LGLSXP || length_of(x) != length)
    reject("events");
  return LOGICAL(x);
}

/* The column `rule`, from 0. */
static const int *rules_in(const ode_system *system, SEXP table) {
  return positions(system->graph->memory, field(table, "rule"),
                   system->rules.n_rules, "events");
}

static const int *nodes_in(const ode_system *system, SEXP table, int count) {
  integers(field(table, "node"), count, "events");
  return indices(field(table, "node"), 0, system->graph->count - 1, "events");
}

static void read_triggers(ode_system *system, SEXP table) {
  event_rules *rules = &system->rules;
  const int count = rules->n_triggers = length_of(field(table, "rule"));
  const int *owners = rules_in(system, table);
  const int *crossing = flags(field(table, "crossing"), count);
  trigger *triggers = NEW(system->graph->memory, trigger, count);
  rules->conditions = nodes_in(system, table, count);
  for (int i = 0; i < count; i++) {
    if (graph_varies(system->graph, rules->conditions[i]))
      reject("events");
    triggers[i] = (trigger){owners[i], crossing[i] != 0};
  }
  rules->triggers = triggers;
}

static void read_timetable(ode_system *system, SEXP table) {
  const int count = length_of(field(table, "rule"));
  const int *owners = rules_in(system, table);
  const double *time = doubles(field(table, "time"), count, "events");
  appointment *timetable = NEW(system->graph->memory, appointment, count);
  for (int i = 0; i < count; i++) {
    if (!(time[i] >= time[i > 0 ? i - 1 : 0]))
      reject("events");
    timetable[i] = (appointment){time[i], owners[i]};
  }
  system->rules.n_appointments = count;
  system->rules.timetable = timetable;
}

static void read_changes(ode_system *system, SEXP table, rule *rules) {
  const int count = length_of(field(table, "rule"));
  const int *owners = rules_in(system, table);
  const int *state = integers(field(table, "state"), count, "events");
  const int *slot = integers(field(table, "slot"), count, "events");
  place *changes = NEW(system->graph->memory, place, count);
  for (int i = 0; i < count; i++) {
    if (i > 0 && owners[i] < owners[i - 1])
      reject("events");
    if (rules[owners[i]].count++ == 0)
      rules[owners[i]].first = i;
    const bool is_slot = state[i] == NA_INTEGER;
    const int most = is_slot ? system->n_parameters : system->n_compartments;
    const int number =
        whole_number(is_slot ? slot[i] : state[i], 1, most, "events");
    changes[i] = (place){is_slot, number - 1};
  }
  system->rules.n_changes = count;
  system->rules.changes = changes;
  system->rules.keeps = doubles(field(table, "keep"), count, "events");
  system->rules.amounts = doubles(field(table, "amount"), count, "events");
  system->rules.values = nodes_in(system, table, count);
}

void read_rules(ode_system *system, SEXP given) {
  system->may_slide =
      field(given, "may_slide") != R_NilValue && flag_field(given, "may_slide");
  SEXP events = field(given, "events");
  if (events == R_NilValue)
    return;
  const int count = system->rules.n_rules = length_of(field(events, "stops"));
  const int *stops = flags(field(events, "stops"), count);
  rule *rules = NEW(system->graph->memory, rule, count);
  for (int i = 0; i < count; i++)
    rules[i].stops = stops[i] != 0;
  system->rules.rules = rules;
  read_triggers(system, field(events, "triggers"));
  read_timetable(system, field(events, "timetable"));
  read_changes(system, field(events, "changes"), rules);
}
