/* A system's events, as R holds them. */
#ifndef EPI_READ_RULES_H
#define EPI_READ_RULES_H

#include "../core/model/system.h"
#include "convert.h"

/* Adds `events`, made by event_rules() in R/event-rules.R, and `may_slide`,
 * where the list `given` has them. */
void read_rules(ode_system *system, SEXP given);

#endif
