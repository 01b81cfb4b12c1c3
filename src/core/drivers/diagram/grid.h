/* Puts a diagram's boxes on a grid. It starts with each population in rows of
 * its own, in the order in which people pass through, and anneals a cost that
 * counts long arrows, crossings, boxes in the way and a shape that would not
 * suit the device. */
#ifndef EPI_DIAGRAM_GRID_H
#define EPI_DIAGRAM_GRID_H

#include "diagram.h"

/* A cell for each box; some columns and rows may stay empty. `room` is the
 * device's size in cells. */
const grid_cell *grid_cells(const diagram *d, xy room);

#endif
