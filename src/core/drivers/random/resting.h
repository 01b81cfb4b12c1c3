/* What no jump can change: parameters, and totals such as S + I + R that every
 * flow conserves. Those are computed again only after an event. */
#ifndef EPI_RESTING_H
#define EPI_RESTING_H

#include "../../model/system.h"
#include "flows.h"

/* One flag for each node that the graph holds now. */
const bool *resting_nodes(const ode_system *system, const flow_list *flows);

#endif
