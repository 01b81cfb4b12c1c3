#include "raster.h"

#include <math.h>

static const double cell_size = 0.04;
static const double border = 5;
/* For each point that is close to another line. */
static const double crossing_cost = 0.35;
enum { NEAR_CELLS = 2, HEAD_POINTS = 5 };

/* Counts of what is on a cell. Solids are boxes and labels. */
typedef struct {
  int lines, lines_near, labels, solids;
  unsigned visit; /* the last that counted here, so that each counts once */
} raster_cell;

struct raster {
  xy origin;
  ptrdiff_t width, height;
  raster_cell *cells;
  unsigned visit;
};

typedef struct {
  ptrdiff_t x, y;
} spot;

/* Far enough from the edge that the cells near it exist. */
static ptrdiff_t axis_index(double offset, ptrdiff_t size) {
  const double index = ceil(offset / cell_size) - 1;
  const ptrdiff_t last = size - 1 - NEAR_CELLS;
  if (index >= (double)last)
    return last;
  return index > NEAR_CELLS ? (ptrdiff_t)index : NEAR_CELLS;
}

static spot spot_of(const raster *r, xy p) {
  return (spot){axis_index(p.x - r->origin.x, r->width),
                axis_index(p.y - r->origin.y, r->height)};
}

static raster_cell *cell_at(const raster *r, ptrdiff_t x, ptrdiff_t y) {
  return &r->cells[x + r->width * y];
}

static void mark_solid(const raster *r, rectangle solid, bool is_label,
                       int by) {
  const spot low = spot_of(r, solid.low), high = spot_of(r, solid.high);
  for (ptrdiff_t y = low.y; y <= high.y; y++)
    for (ptrdiff_t x = low.x; x <= high.x; x++) {
      cell_at(r, x, y)->solids += by;
      cell_at(r, x, y)->labels += is_label ? by : 0;
    }
}

raster *raster_new(arena *memory, const rectangle *boxes, int n_boxes) {
  rectangle all = boxes[0];
  for (const rectangle *box = boxes; box < boxes + n_boxes; box++) {
    all.low = (xy){fmin(all.low.x, box->low.x), fmin(all.low.y, box->low.y)};
    all.high =
        (xy){fmax(all.high.x, box->high.x), fmax(all.high.y, box->high.y)};
  }
  all = widened(all, border);
  raster *r = NEW(memory, raster, 1);
  r->origin = all.low;
  r->width = (ptrdiff_t)ceil((all.high.x - all.low.x) / cell_size);
  r->height = (ptrdiff_t)ceil((all.high.y - all.low.y) / cell_size);
  r->cells = NEW(memory, raster_cell, r->width * r->height);
  for (int i = 0; i < n_boxes; i++)
    mark_solid(r, boxes[i], false, 1);
  return r;
}

/* Adds once to each cell that is within `reach` cells of some point. */
static void mark_points(raster *r, const xy *points, int count, int reach,
                        int lines, int lines_near) {
  r->visit++;
  for (int i = 0; i < count; i++) {
    const spot at = spot_of(r, points[i]);
    for (ptrdiff_t y = at.y - reach; y <= at.y + reach; y++)
      for (ptrdiff_t x = at.x - reach; x <= at.x + reach; x++) {
        raster_cell *cell = cell_at(r, x, y);
        if (cell->visit == r->visit)
          continue;
        cell->visit = r->visit;
        cell->lines += lines;
        cell->lines_near += lines_near;
      }
  }
}

void mark_path(raster *r, const arrow_path *path, int by) {
  if (path->count == 0)
    return;
  mark_points(r, path->points, path->count, 0, by, 0);
  mark_points(r, path->points, path->count, NEAR_CELLS, 0, by);
  /* Crossing at an arrowhead is worse. */
  mark_points(r, path->points + path->count - HEAD_POINTS, HEAD_POINTS,
              NEAR_CELLS, 0, 3 * by);
  if (path->has_label)
    mark_solid(r, path->label, true, by);
}

static double cost_of_clashes(double clashes) {
  return clashes > 0 ? CLASH_COST + clashes : 0;
}

/* A path's ends touch their boxes, which is no clash. Elsewhere it keeps a cell
 * clear of them. */
double path_cost(const raster *r, const arrow_path *path) {
  double clashes = 0, lines_near = 0;
  for (int i = 0; i < path->count; i++) {
    const spot at = spot_of(r, path->points[i]);
    const raster_cell *cell = cell_at(r, at.x, at.y);
    lines_near += cell->lines_near;
    clashes += cell->labels > 0;
    if (!is_at_end(&path->shape, path->points[i]))
      clashes += (cell->solids > 0) + (cell[1].solids > 0) +
                 (cell[-1].solids > 0) + (cell[r->width].solids > 0) +
                 (cell[-r->width].solids > 0);
  }
  return path->cost + crossing_cost * lines_near + cost_of_clashes(clashes);
}

/* With what is marked, and with the label's own path, which is not. */
static double label_clashes(const raster *r, const arrow_path *path,
                            rectangle area) {
  const spot low = spot_of(r, area.low), high = spot_of(r, area.high);
  double clashes = 0;
  for (ptrdiff_t y = low.y; y <= high.y; y++)
    for (ptrdiff_t x = low.x; x <= high.x; x++)
      clashes += cell_at(r, x, y)->solids + cell_at(r, x, y)->lines;
  for (int i = 0; i < path->count; i++) {
    const spot at = spot_of(r, path->points[i]);
    clashes +=
        at.x >= low.x && at.x <= high.x && at.y >= low.y && at.y <= high.y;
  }
  return clashes;
}

/* A label close to another line could be taken for that line's. */
static double crowding(const raster *r, rectangle area) {
  const spot low = spot_of(r, area.low), high = spot_of(r, area.high);
  double cells = 0, crowded = 0;
  bool has_label = false;
  for (ptrdiff_t y = low.y; y <= high.y; y++)
    for (ptrdiff_t x = low.x; x <= high.x; x++) {
      cells++;
      crowded += cell_at(r, x, y)->lines_near > 0;
      has_label = has_label || cell_at(r, x, y)->labels > 0;
    }
  return crowded / cells + (has_label ? 0.15 : 0);
}

double place_label(const raster *r, arrow_path *path, xy size) {
  rectangle places[MOST_LABEL_PLACES];
  const int count = label_places(path, size, places);
  double least = INFINITY;
  for (int i = 0; i < count; i++) {
    const double rank_cost = 0.25 * (i + 1);
    if (least < rank_cost)
      break;
    const double cost =
        rank_cost + 14 * crowding(r, widened(places[i], 0.1)) +
        cost_of_clashes(label_clashes(r, path, widened(places[i], 0.015)));
    if (cost < least) {
      least = cost;
      path->label = places[i];
      path->has_label = true;
    }
  }
  return least;
}
