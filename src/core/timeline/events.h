/* Jumps of a state at given times. */
#ifndef EPI_EVENTS_H
#define EPI_EVENTS_H

#include "../model/instance.h"

typedef enum {
  EVENT_REPLACE,
  EVENT_ADD,
  EVENT_MULTIPLY,
  EVENT_METHOD_COUNT
} event_method;

typedef struct {
  double time;
  int state;
  event_method method;
  double value;
} event;

/* Events in order of time, from the next one on. */
typedef struct {
  const event *next;
  int left;
} event_queue;

double event_result(const event *e, double before);

/* Infinite when none is left. */
double next_event_time(const event_queue *queue);

/* Applies those that are due at the run's time, sensitivities included. */
void apply_events(event_queue *queue, instance *x);

#endif
