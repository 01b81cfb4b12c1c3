#include "events.h"

#include <math.h>

double event_result(const event *e, double before) {
  return e->method == EVENT_ADD        ? before + e->value
         : e->method == EVENT_MULTIPLY ? before * e->value
                                       : e->value;
}

double next_event_time(const event_queue *queue) {
  return queue->left > 0 ? queue->next->time : INFINITY;
}

void apply_events(event_queue *queue, instance *x) {
  const ode_system *system = x->system;
  for (; next_event_time(queue) <= x->time; queue->next++, queue->left--) {
    const event *e = queue->next;
    x->state[e->state] = event_result(e, x->state[e->state]);
    /* A sensitivity takes only the event's linear part. */
    const double factor = e->method == EVENT_MULTIPLY ? e->value
                          : e->method == EVENT_ADD    ? 1
                                                      : 0;
    for (int d = 1; d <= system->n_directions; d++)
      x->state[d * system->block_size + e->state] *= factor;
  }
}
