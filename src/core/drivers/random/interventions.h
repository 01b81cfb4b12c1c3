/* Events in a random run. A count that an event leaves between two whole
 * numbers goes to one of them at random, with its mean kept. The counts that
 * change together share one draw, so a whole total is kept exactly. */
#ifndef EPI_INTERVENTIONS_H
#define EPI_INTERVENTIONS_H

#include "realisation.h"

typedef struct {
  const event_rules *rules;
  int next_appointment;
  bool *held;      /* by trigger: its condition, when last read */
  bool *fires;     /* by rule */
  node_list nodes; /* behind the rules' values */
} interventions;

interventions interventions_new(const network *net);
void interventions_begin(interventions *due, const realisation *r);

/* Infinite if there is none. */
double next_intervention(const interventions *due);

static inline bool condition_holds(const realisation *r, int index) {
  return r->cells[cell_of(r->net, r->net->flows.conditions[index])] > 0;
}

static inline bool conditions_changed(const interventions *due,
                                      const realisation *r) {
  for (int i = 0; i < r->net->flows.n_conditions; i++)
    if (condition_holds(r, i) != due->held[i])
      return true;
  return false;
}

/* Counts one more piece of work, and says whether the driver must take over. */
static inline bool must_pause(const interventions *due, realisation *r) {
  return ++r->effort >= EFFORT_PER_SLICE || !is_under_way(r) ||
         conditions_changed(due, r);
}

/* Applies what is due now, in the order that the solver does. */
void intervene(interventions *due, realisation *r);

#endif
