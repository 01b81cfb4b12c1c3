/* Events in a random run. A count that an event leaves between two whole
 * numbers goes to one of them at random, with its mean kept. The counts that
 * change together share one draw, so a whole total is kept exactly. */
#ifndef EPI_INTERVENTIONS_H
#define EPI_INTERVENTIONS_H

#include "walker.h"

typedef struct {
  const event_rules *rules;
  event_queue table;
  int next_appointment;
  bool *held;      /* by trigger: its condition, when last read */
  bool *fires;     /* by rule */
  node_list nodes; /* behind the rules' values */
} interventions;

interventions interventions_new(const network *net);
void interventions_begin(interventions *due, const walker *w);

/* Infinite if there is none. */
double next_intervention(const interventions *due);

static inline bool condition_holds(const walker *w, int index) {
  return w->cells[cell_of(w->net, w->net->flows.conditions[index])] > 0;
}

static inline bool conditions_changed(const interventions *due,
                                      const walker *w) {
  for (int i = 0; i < w->net->flows.n_conditions; i++)
    if (condition_holds(w, i) != due->held[i])
      return true;
  return false;
}

/* Counts one more piece of work, and says whether the driver must take over. */
static inline bool must_pause(const interventions *due, walker *w) {
  return ++w->effort >= EFFORT_PER_SLICE || !is_walking(w) ||
         conditions_changed(due, w);
}

/* Applies what is due now, in the order that the solver does. */
void intervene(interventions *due, walker *w);

#endif
