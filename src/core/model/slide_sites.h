/* The switches on which a run could slide, and the slots that hold them. */
#ifndef EPI_SLIDE_SITES_H
#define EPI_SLIDE_SITES_H

#include "system.h"

/* Lists the sites, each with its guard's speed, and makes the system read a
 * site's held mode in place of its switch while the run slides there. */
void add_slide_sites(ode_system *system);

/* The site of this switch; or of b < a, for the switch a < b. NULL if none. */
slide_site *site_of_switch(const ode_system *system, int id);

static inline int slide_leaf(graph *g, const slide_site *site,
                             slide_slot which) {
  return graph_leaf(g, OP_PARAMETER, site->first_slot + (int)which);
}

/* A choice, not a product: the other sites' terms need not be finite. */
static inline int while_sliding(graph *g, const slide_site *site, int yes,
                                int no) {
  const int on = slide_leaf(g, site, SLIDE_ON);
  return graph_node(g, (node){.op = OP_SELECT, .a = on, .b = yes, .c = no});
}

#endif
