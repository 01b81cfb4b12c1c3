/* Which sites of a slide can be arranged without regard to the others. */
#ifndef EPI_SLIDE_CLUSTERS_H
#define EPI_SLIDE_CLUSTERS_H

#include "system.h"

/* From the table's gaps, lists the clusters and gives each site its own. */
void add_slide_clusters(ode_system *system);

#endif
