#include "log.h"

static void append(run_log *log, const instance *x, log_entry entry) {
  if (log->count == log->capacity) {
    log->capacity = 2 * log->count + 16;
    log->entries =
        arena_grow(x->system->graph->memory, log->entries, (size_t)log->count,
                   (size_t)log->capacity, sizeof(log_entry));
  }
  log->entries[log->count++] = entry;
}

void log_switch(run_log *log, const instance *x, int id) {
  if (log->kind == LOG_SWITCHES)
    append(log, x, (log_entry){x->time, id, x->values[id]});
}

void log_probe_step(run_log *log, const instance *x, const step *s) {
  if (x->schedule->probe == NOT_WATCHED)
    return;
  const bool turns = log->kind == LOG_TURNS;
  const polynomial probe = watched_polynomial(s, x->schedule->probe);
  const polynomial rising = turns ? polynomial_slope(&probe) : probe;
  const polynomial falling = polynomial_negated(&rising);
  const double length = step_length(s);
  double from = 0;
  for (int found = 0; found <= probe.degree && from <= length; found++) {
    const double up =
        log->probe_sign > 0 ? -1 : polynomial_first_rise(&rising, from, length);
    const double down = log->probe_sign < 0
                            ? -1
                            : polynomial_first_rise(&falling, from, length);
    if (up < 0 && down < 0)
      return;
    log->probe_sign = up >= 0 && (down < 0 || up < down) ? 1 : -1;
    const double at = log->probe_sign > 0 ? up : down;
    const double value = turns ? polynomial_value(&probe, at) : log->probe_sign;
    append(log, x, (log_entry){time_within(s, at), x->system->probe, value});
    from = at + 1e-9 * length;
  }
}

void log_probe_break(run_log *log, instance *x) {
  const int probe = x->system->probe;
  instance_evaluate(x, x->time, x->state);
  const double value = x->values[probe];
  const int sign = (value > 0) - (value < 0);
  if (log->kind == LOG_TURNS) {
    append(log, x, (log_entry){x->time, probe, value});
  } else if (sign != 0 && sign != log->probe_sign) {
    log->probe_sign = sign;
    append(log, x, (log_entry){x->time, probe, sign});
  }
}
