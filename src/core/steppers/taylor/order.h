/* The order of each Taylor step. A step that an input or an event is about to
 * cut short needs fewer terms than one that goes as far as it can. */
#ifndef EPI_ORDER_H
#define EPI_ORDER_H

#include "taylor_lane.h"

/* The Taylor order that is quickest at this tolerance, for uncut steps. */
int order_for(double rtol);
int order_for_lanes(double rtol);

/* Before a step that is expected to end at this time at the latest, which may
 * be infinite. A wrong guess costs only time. */
void taylor_aim(taylor_lane *lane, double end);

/* Expands and proposes a step in each of the kernel's lanes, of which those
 * that take no step are NULL. No lane's result depends on the others. */
void taylor_expand(workspace *work, const kernel *k, taylor_lane *const *lanes);

/* Once the steps have been read: the batch has its full degree again. */
static inline void taylor_release(workspace *work) {
  work->steps.degree = work->tape->order;
  work->steps.spare_degrees = 0;
}

/* The step was shortened by something other than its states' last terms. */
void taylor_note_shortfall(taylor_lane *lane);

#endif
