#include "shapes.h"

#include <math.h>
#include <string.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

static const double point_spacing = 0.025;
static const double label_gap = 0.07;
static const double stub_length = 0.36;
static const double end_zone = 0.1; /* around a path's own boxes */
enum { LEAST_POINTS = 8 };

static xy minus(xy a, xy b) { return (xy){a.x - b.x, a.y - b.y}; }

static xy scaled(xy a, double by) { return (xy){by * a.x, by * a.y}; }

static xy moved(xy from, double by, xy direction) {
  return (xy){from.x + by * direction.x, from.y + by * direction.y};
}

static xy left_of(xy direction) { return (xy){-direction.y, direction.x}; }

static double norm(xy a) { return sqrt(a.x * a.x + a.y * a.y); }

static xy unit_vector(xy a) {
  const double length = fmax(norm(a), 1e-12);
  return (xy){a.x / length, a.y / length};
}

/* Exact along the axes. */
static xy direction_at(int degrees) {
  static const xy axes[] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
  if (degrees % 90 == 0)
    return axes[degrees / 90];
  const double angle = acos(-1) * (degrees / 180.0);
  return (xy){cos(angle), sin(angle)};
}

/* How far it is in a direction from a rectangle's centre to its edge. */
static double reach_to_edge(xy half_size, xy direction) {
  return fmin(direction.x == 0 ? INFINITY : half_size.x / fabs(direction.x),
              direction.y == 0 ? INFINITY : half_size.y / fabs(direction.y));
}

static xy centre_of(const rectangle *r) {
  return (xy){(r->low.x + r->high.x) / 2, (r->low.y + r->high.y) / 2};
}

rectangle rectangle_at(xy centre, xy size) {
  return (rectangle){moved(centre, -0.5, size), moved(centre, 0.5, size)};
}

rectangle widened(rectangle r, double margin) {
  const xy both = {1, 1};
  return (rectangle){moved(r.low, -margin, both), moved(r.high, margin, both)};
}

static xy curve_point(const xy *controls, double s) {
  const double rest = 1 - s;
  xy p = scaled(controls[0], rest * rest * rest);
  p = moved(p, 3 * s * (rest * rest), controls[1]);
  p = moved(p, 3 * (s * s) * rest, controls[2]);
  return moved(p, s * s * s, controls[3]);
}

void trace_path(arena *memory, const arrow_shape *shape, arrow_path *path) {
  long double length = 0;
  for (int i = 0; i < 3; i++)
    length += norm(minus(shape->controls[i + 1], shape->controls[i]));
  const int n = (int)ceil(fmax(LEAST_POINTS, (double)length / point_spacing));
  if (n > path->capacity) {
    path->capacity = 2 * n;
    path->points = NEW(memory, xy, path->capacity);
  }
  xy *points = path->points;
  for (int i = 0; i < n; i++)
    points[i] = curve_point(shape->controls, (double)i / (n - 1));
  int first = 0, end = n;
  while (!shape->is_stub && first < end &&
         is_inside(points[first], shape->start, 0))
    first++;
  while (shape->end && first < end &&
         is_inside(points[end - 1], shape->end, 0.015))
    end--;
  path->count = end - first < LEAST_POINTS ? 0 : end - first;
  memmove(points, points + first, (size_t)path->count * sizeof *points);
  path->shape = *shape;
  path->cost = shape->cost + 0.5 * path->count * point_spacing;
  path->has_label = false;
}

bool is_at_end(const arrow_shape *shape, xy p) {
  return is_inside(p, shape->start, end_zone) ||
         (shape->end && is_inside(p, shape->end, end_zone));
}

static arrow_shape straight_shape(xy a, xy b) {
  return (arrow_shape){.controls = {a,
                                    {(2 * a.x + b.x) / 3, (2 * a.y + b.y) / 3},
                                    {(a.x + 2 * b.x) / 3, (a.y + 2 * b.y) / 3},
                                    b}};
}

void link_shapes(shape_list *list, const rectangle *start, const rectangle *end,
                 bool has_return) {
  static const double heights[] = {0.4, 0.7, 1.05, 1.5, 2.1};
  const xy a = centre_of(start), b = centre_of(end), ahead = minus(b, a);
  const xy left = left_of(unit_vector(ahead));
  arrow_shape straight = straight_shape(a, b);
  for (int i = 0; has_return && i < 4; i++)
    straight.controls[i] = moved(straight.controls[i], 0.085, left);
  straight.start = start;
  straight.end = end;
  list->count = 0;
  list->items[list->count++] = straight;
  for (int i = 0; i < COUNT(heights); i++)
    for (int side = -1; side <= 1; side += 2) {
      const double inset = heights[i] < 0.5 ? 0.3 : 0.12;
      const double rise = side * heights[i];
      list->items[list->count++] = (arrow_shape){
          .controls = {a, moved(moved(a, inset, ahead), rise, left),
                       moved(moved(b, -inset, ahead), rise, left), b},
          .cost = 7 + heights[i] + 0.1 * side,
          .start = start,
          .end = end};
    }
}

void stub_shapes(shape_list *list, const rectangle *box, bool is_inflow,
                 bool is_driven) {
  /* By custom, people come from the left or above, and leave downwards. */
  static const int inward[] = {180, 90, 135, 270, 225, 45,  0,  315,
                               112, 68, 158, 202, 248, 292, 22, 338};
  static const int outward[] = {270, 90,  315, 225, 0,   45, 135, 180,
                                292, 248, 68,  112, 338, 22, 202, 158};
  static const double stretches[] = {1, 1.8};
  const double reach = is_driven ? 2 * stub_length : stub_length;
  const xy half_size = scaled(minus(box->high, box->low), 0.5);
  list->count = 0;
  for (int i = 0; i < COUNT(stretches); i++)
    for (int rank = 0; rank < COUNT(inward); rank++) {
      const double length = reach * stretches[i];
      const xy out = direction_at(is_inflow ? inward[rank] : outward[rank]);
      const xy edge = moved(centre_of(box), reach_to_edge(half_size, out), out);
      const xy tip = moved(edge, length, out);
      arrow_shape stub =
          is_inflow ? straight_shape(tip, edge) : straight_shape(edge, tip);
      stub.cost = 0.5 * fmin(rank + 1, 9) + 4 * (length - reach);
      stub.start = box;
      stub.is_stub = true;
      stub.tip = tip;
      stub.outward = out;
      list->items[list->count++] = stub;
    }
}

/* A point of a path, and the unit vector to its left. */
typedef struct {
  xy point, left;
} station;

static station along_path(const arrow_path *path, double share) {
  const double nearest = nearbyint(share * path->count);
  const xy *p = &path->points[(int)fmin(fmax(nearest, 2), path->count - 1) - 1];
  return (station){*p, left_of(unit_vector(minus(p[1], p[-1])))};
}

/* The ways of leaving a box, to arrive at `point` from the direction `out`. */
static void add_dashes(shape_list *list, const rectangle *box, xy point, xy out,
                       double height, double cost) {
  static const double leaving_costs[] = {0.3, 0, 1, 1};
  const xy a = centre_of(box), b = moved(point, 0.03, out);
  const xy approach = moved(b, height, out);
  const xy toward = unit_vector(minus(approach, a));
  const xy leaving[] = {toward, unit_vector(moved(out, 0.6, toward)),
                        unit_vector(moved(toward, 1.5, left_of(toward))),
                        unit_vector(moved(toward, -1.5, left_of(toward)))};
  for (int i = 0; i < COUNT(leaving); i++)
    list->items[list->count++] = (arrow_shape){
        .controls = {a, moved(a, height + 0.2, leaving[i]), approach, b},
        .cost = leaving_costs[i] + cost,
        .start = box};
}

void dash_shapes(shape_list *list, const rectangle *box,
                 const arrow_path *target) {
  static const double heights[] = {0.45, 0.8, 1.3};
  static const double shares[] = {0.45, 0.27, 0.63, 0.12};
  list->count = 0;
  if (target->count == 0)
    return;
  for (int i = 0; i < COUNT(heights); i++)
    for (int side = 1; side >= -1; side -= 2)
      for (int j = 0; j < COUNT(shares); j++) {
        const station at = along_path(target, shares[j]);
        add_dashes(list, box, at.point, scaled(at.left, side), heights[i],
                   6 * fabs(shares[j] - shares[0]));
      }
}

/* The rectangle of `size` that just clears a point, in a direction from it. */
static rectangle rectangle_beside(xy point, xy direction, xy size) {
  const double depth =
      fabs(direction.x) * size.x / 2 + fabs(direction.y) * size.y / 2;
  return rectangle_at(moved(point, label_gap + depth, direction), size);
}

int label_places(const arrow_path *path, xy size, rectangle *places) {
  static const double shares[] = {0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8};
  const arrow_shape *shape = &path->shape;
  int count = 0;
  if (shape->is_stub) {
    const xy half_size = {size.x / 2 + label_gap, size.y / 2 + label_gap};
    const double reach = reach_to_edge(half_size, shape->outward);
    places[count++] =
        rectangle_at(moved(shape->tip, reach, shape->outward), size);
  }
  for (int i = 0; i < (shape->is_stub ? 1 : COUNT(shares)); i++) {
    const station at = along_path(path, shares[i]);
    const xy up = scaled(at.left, 0.2 * at.left.x + at.left.y < 0 ? -1 : 1);
    places[count++] = rectangle_beside(at.point, up, size);
    places[count++] = rectangle_beside(at.point, scaled(up, -1), size);
  }
  return count;
}
