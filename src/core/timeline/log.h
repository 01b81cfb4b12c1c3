/* What happened between the rows: switches, or a probe's crossings or turns. */
#ifndef EPI_LOG_H
#define EPI_LOG_H

#include "../model/instance.h"
#include "../steppers/step.h"

typedef enum {
  LOG_NOTHING,
  LOG_SWITCHES,
  LOG_CROSSINGS,
  LOG_TURNS,
  LOG_KIND_COUNT
} log_kind;

/* A switch and its new value; or the probe and its value at a turn or a break,
 * or its new sign at a crossing. */
typedef struct {
  double time;
  int node;
  double value;
} log_entry;

/* It allocates as it grows, so it is not for threads. */
typedef struct {
  log_kind kind;
  log_entry *entries;
  int count, capacity;
  int probe_sign;
} run_log;

static inline bool logs_probe(const run_log *log) {
  return log->kind == LOG_CROSSINGS || log->kind == LOG_TURNS;
}

void log_switch(run_log *log, const instance *x, int id);

/* Every change of sign of the probe, or of its slope, within the step. */
void log_probe_step(run_log *log, const instance *x, const step *s);

/* At the start, the end, and on each side of a switch or an event. */
void log_probe_break(run_log *log, instance *x);

#endif
