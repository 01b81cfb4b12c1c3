/* The shapes that a diagram's arrows and labels may take. */
#ifndef EPI_DIAGRAM_SHAPES_H
#define EPI_DIAGRAM_SHAPES_H

#include "diagram.h"

enum { MOST_SHAPES = 96, MOST_LABEL_PLACES = 14 };

typedef struct {
  xy low, high;
} rectangle;

/* A cubic Bezier curve, with a `cost` for being less plain. */
typedef struct {
  xy controls[4];
  double cost;
  const rectangle *start, *end; /* its own boxes; `end` may be NULL */
  /* A stub joins the edge of `start` to a free `tip`, `outward` from it. */
  bool is_stub;
  xy tip, outward;
} arrow_shape;

typedef struct {
  arrow_shape items[MOST_SHAPES];
  int count;
} shape_list;

/* Closely spaced points on a shape, less the parts inside its own boxes. It has
 * none if too little is left. */
typedef struct {
  arrow_shape shape;
  xy *points;
  int count, capacity;
  double cost;
  bool has_label;
  rectangle label;
} arrow_path;

rectangle rectangle_at(xy centre, xy size);
rectangle widened(rectangle r, double margin);

static inline bool is_inside(xy p, const rectangle *r, double margin) {
  return p.x > r->low.x - margin && p.x < r->high.x + margin &&
         p.y > r->low.y - margin && p.y < r->high.y + margin;
}

/* Overwrites `path`, and uses its memory again. */
void trace_path(arena *memory, const arrow_shape *shape, arrow_path *path);

/* Whether a point is close to one of the shape's own boxes. */
bool is_at_end(const arrow_shape *shape, xy p);

/* Between two boxes: straight, beside an arrow that comes back, or arched to
 * either side. */
void link_shapes(shape_list *list, const rectangle *start, const rectangle *end,
                 bool has_return);

/* From or to the outside. One that dashes point at is longer. */
void stub_shapes(shape_list *list, const rectangle *box, bool is_inflow,
                 bool is_driven);

/* From a box to the side of the arrow that it drives. */
void dash_shapes(shape_list *list, const rectangle *box,
                 const arrow_path *target);

/* Where a label may stand, best first: beyond an arrow's free tip, or else
 * beside it. Returns their number. */
int label_places(const arrow_path *path, xy size, rectangle *places);

#endif
