#include "route.h"

#include <math.h>
#include <stdlib.h>

#include "raster.h"

static const double extra_gaps[] = {0, 0.15, 0.35, 0.65, 1.2};
/* In ambiguous labels for each inch, since wider gaps make the text smaller. */
static const double gap_cost = 2.5;
enum { MOST_PASSES = 4 };

typedef struct {
  const diagram *diagram;
  const diagram_sizes *sizes;
  diagram_layout layout;
  raster *taken;
  shape_list shapes; /* those on offer */
  arrow_path trial;
} router;

/* Something to sort by its `key`. Equal keys keep their order. */
typedef struct {
  double key;
  int index;
} ranked;

static int by_key(const void *first, const void *second) {
  const ranked *a = first, *b = second;
  if (a->key != b->key)
    return a->key < b->key ? -1 : 1;
  return a->index - b->index;
}

/* Gives `path` the cheapest shape on offer, and marks it. `label_size` is NULL
 * for no label. */
static void take_best_shape(router *r, const xy *label_size, arrow_path *path) {
  arena *memory = r->diagram->memory;
  ranked offers[MOST_SHAPES];
  int count = 0;
  for (int i = 0; i < r->shapes.count; i++) {
    trace_path(memory, &r->shapes.items[i], &r->trial);
    if (r->trial.count > 0)
      offers[count++] = (ranked){path_cost(r->taken, &r->trial), i};
  }
  qsort(offers, (size_t)count, sizeof *offers, by_key);
  double least = INFINITY;
  path->count = 0;
  for (int i = 0; i < count && offers[i].key < least; i++) {
    trace_path(memory, &r->shapes.items[offers[i].index], &r->trial);
    double cost = offers[i].key;
    if (label_size)
      cost += place_label(r->taken, &r->trial, *label_size);
    if (cost < least) {
      const arrow_path spare = *path;
      *path = r->trial;
      r->trial = spare;
      least = cost;
    }
  }
  mark_path(r->taken, path, 1);
}

static bool has_return(const diagram *d, const diagram_arrow *arrow) {
  for (int k = 0; k < d->n_arrows; k++)
    if (d->arrows[k].from == arrow->to && d->arrows[k].to == arrow->from)
      return true;
  return false;
}

static void offer_shapes(router *r, const diagram_arrow *arrow) {
  const rectangle *boxes = r->layout.boxes;
  if (joins_boxes(arrow))
    link_shapes(&r->shapes, &boxes[arrow->from], &boxes[arrow->to],
                has_return(r->diagram, arrow));
  else
    stub_shapes(&r->shapes, &boxes[first_box(arrow)], arrow->from == OUTSIDE,
                arrow->n_drivers > 0);
}

/* Short arrows first, and last the stubs that no dash points at. */
static const ranked *routing_order(router *r) {
  const diagram *d = r->diagram;
  const double after_all = 1e10;
  ranked *order = NEW(d->memory, ranked, d->n_arrows);
  for (int k = 0; k < d->n_arrows; k++) {
    const diagram_arrow *arrow = &d->arrows[k];
    const bool is_last = !joins_boxes(arrow) && arrow->n_drivers == 0;
    offer_shapes(r, arrow);
    trace_path(d->memory, &r->shapes.items[0], &r->trial);
    order[k] = (ranked){r->trial.count + (is_last ? after_all : 0), k};
  }
  if (d->n_arrows > 1)
    qsort(order, (size_t)d->n_arrows, sizeof *order, by_key);
  return order;
}

/* Where arrow `k`'s dashes start among the paths. */
static int first_dash(const diagram *d, int k) {
  int first = d->n_arrows;
  for (int i = 0; i < k; i++)
    first += d->arrows[i].n_drivers;
  return first;
}

/* A bare arrow has no label and no dashes. */
static void route_arrow(router *r, int k, bool is_bare) {
  const diagram_arrow *arrow = &r->diagram->arrows[k];
  arrow_path *path = &r->layout.paths[k];
  arrow_path *dashes = r->layout.paths + first_dash(r->diagram, k);
  mark_path(r->taken, path, -1);
  for (int i = 0; i < arrow->n_drivers; i++)
    mark_path(r->taken, &dashes[i], -1);
  offer_shapes(r, arrow);
  take_best_shape(r, is_bare ? NULL : &r->sizes->label_sizes[k], path);
  for (int i = 0; !is_bare && i < arrow->n_drivers; i++) {
    dash_shapes(&r->shapes, &r->layout.boxes[arrow->drivers[i]], path);
    take_best_shape(r, NULL, &dashes[i]);
  }
}

static bool is_crossed(const diagram_layout *layout, const rectangle *solid) {
  for (int k = 0; k < layout->n_paths; k++)
    for (int i = 0; i < layout->paths[k].count; i++)
      if (is_inside(layout->paths[k].points[i], solid, -1e-6))
        return true;
  return false;
}

static bool overlap(const rectangle *a, const rectangle *b) {
  return a->low.x < b->high.x && b->low.x < a->high.x && a->low.y < b->high.y &&
         b->low.y < a->high.y;
}

/* The boxes, and then the labels. */
static const rectangle *solid_at(const router *r, int i) {
  const int n = r->diagram->n_boxes;
  return i < n ? &r->layout.boxes[i] : &r->layout.paths[i - n].label;
}

/* By exact geometry: the lines through a box or a label, and the labels on
 * either. */
static int count_clashes(const router *r) {
  int clashes = 0;
  for (int i = 0; i < r->diagram->n_boxes + r->diagram->n_arrows; i++) {
    clashes += is_crossed(&r->layout, solid_at(r, i));
    for (int j = 0; j < i; j++)
      clashes += overlap(solid_at(r, i), solid_at(r, j));
  }
  return clashes;
}

static double distance_to(const arrow_path *path, const rectangle *label) {
  double least = INFINITY;
  for (int i = 0; i < path->count; i++) {
    const xy p = path->points[i];
    const double x = fmax(fmax(label->low.x - p.x, p.x - label->high.x), 0);
    const double y = fmax(fmax(label->low.y - p.y, p.y - label->high.y), 0);
    least = fmin(least, x * x + y * y);
  }
  return sqrt(least);
}

/* The labels that stand about as close to another arrow as to their own. */
static int count_ambiguous(const arrow_path *paths, int n_arrows) {
  int count = 0;
  for (int k = 0; k < n_arrows; k++) {
    const double close = distance_to(&paths[k], &paths[k].label) + 0.03;
    bool is_ambiguous = false;
    for (int i = 0; i < n_arrows && !is_ambiguous; i++)
      is_ambiguous = i != k && distance_to(&paths[i], &paths[k].label) < close;
    count += is_ambiguous;
  }
  return count;
}

/* Columns stand far enough apart for the labels between them. */
static double gap_before(const diagram *d, const diagram_sizes *sizes,
                         int column) {
  double gap = 0.8;
  for (int k = 0; k < d->n_arrows; k++) {
    const diagram_arrow *arrow = &d->arrows[k];
    if (!joins_boxes(arrow))
      continue;
    const int a = sizes->cells[arrow->from].column;
    const int b = sizes->cells[arrow->to].column;
    if (abs(a - b) == 1 && (a > b ? a : b) == column)
      gap = fmax(gap, fmax(sizes->label_sizes[k].x + 0.25,
                           0.7 + 0.15 * arrow->n_drivers));
  }
  return gap;
}

static rectangle *box_rectangles(const diagram *d, const diagram_sizes *sizes,
                                 double extra) {
  const int n = d->n_boxes;
  double *widths = NEW(d->memory, double, n + 1);
  double *centres = NEW(d->memory, double, n + 1);
  double height = 0;
  for (int box = 0; box < n; box++) {
    const int column = sizes->cells[box].column;
    widths[column] = fmax(widths[column], sizes->box_sizes[box].x);
    height = fmax(height, sizes->box_sizes[box].y);
  }
  long double right = 0;
  for (int column = 1; column <= n; column++) {
    const double gap = column > 1 ? gap_before(d, sizes, column) + extra : 0;
    right += widths[column] + gap;
    centres[column] = (double)right - widths[column] / 2;
  }
  rectangle *boxes = NEW(d->memory, rectangle, n);
  for (int box = 0; box < n; box++) {
    const grid_cell cell = sizes->cells[box];
    const xy centre = {centres[cell.column],
                       cell.row * (height + 0.85 + extra)};
    boxes[box] = rectangle_at(centre, sizes->box_sizes[box]);
  }
  return boxes;
}

static diagram_layout routed(const diagram *d, const diagram_sizes *sizes,
                             double extra) {
  const int n_paths = first_dash(d, d->n_arrows);
  router r = {.diagram = d,
              .sizes = sizes,
              .layout = {.boxes = box_rectangles(d, sizes, extra),
                         .paths = NEW(d->memory, arrow_path, n_paths),
                         .n_paths = n_paths}};
  r.taken = raster_new(d->memory, r.layout.boxes, d->n_boxes);
  const ranked *order = routing_order(&r);
  for (int pass = 1; pass <= MOST_PASSES; pass++) {
    for (int k = 0; k < d->n_arrows; k++) {
      d->check_interrupt();
      /* Labels and dashes wait until all the arrows have their places. */
      route_arrow(&r, order[k].index, pass == 1);
    }
    if (pass <= 2)
      continue;
    r.layout.clashes = count_clashes(&r);
    if (r.layout.clashes == 0)
      break;
  }
  return r.layout;
}

diagram_layout lay_out_diagram(const diagram *d, const diagram_sizes *sizes) {
  diagram_layout best = {0};
  double least = INFINITY;
  for (size_t i = 0; i < sizeof extra_gaps / sizeof *extra_gaps; i++) {
    if (least <= gap_cost * extra_gaps[i])
      break;
    const diagram_layout layout = routed(d, sizes, extra_gaps[i]);
    const double cost = (double)CLASH_COST * layout.clashes +
                        count_ambiguous(layout.paths, d->n_arrows) +
                        gap_cost * extra_gaps[i];
    if (cost < least) {
      best = layout;
      least = cost;
    }
  }
  return best;
}
