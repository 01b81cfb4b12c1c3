/* Records what a diagram has taken, and prices a path or a label among it. */
#ifndef EPI_DIAGRAM_RASTER_H
#define EPI_DIAGRAM_RASTER_H

#include "shapes.h"

enum { CLASH_COST = 200 };

typedef struct raster raster;

raster *raster_new(arena *memory, const rectangle *boxes, int n_boxes);

/* Lays a path and its label down if `by` is 1, and takes them up if it is -1.
 */
void mark_path(raster *r, const arrow_path *path, int by);

/* With the path's own cost. */
double path_cost(const raster *r, const arrow_path *path);

/* Gives the path its best label, and returns what that costs. */
double place_label(const raster *r, arrow_path *path, xy size);

#endif
