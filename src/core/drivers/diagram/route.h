/* Routes a diagram's arrows and places their labels, so that nothing covers a
 * box or a label. Each arrow in turn takes the cheapest of its shapes, and is
 * then taken up and routed again among all the others. If any clash remains,
 * the boxes move apart and it all starts again. */
#ifndef EPI_DIAGRAM_ROUTE_H
#define EPI_DIAGRAM_ROUTE_H

#include "shapes.h"

typedef struct {
  const grid_cell *cells; /* by box, from 1 to the number of boxes */
  const xy *box_sizes, *label_sizes;
} diagram_sizes;

typedef struct {
  rectangle *boxes;
  arrow_path *paths; /* each arrow's, and then all their dashes in order */
  int n_paths;
  int clashes; /* those that could not be avoided */
} diagram_layout;

diagram_layout lay_out_diagram(const diagram *d, const diagram_sizes *sizes);

#endif
