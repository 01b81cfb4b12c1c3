/* The layout of a flow diagram for R. */
#include "../core/drivers/diagram/grid.h"
#include "../core/drivers/diagram/route.h"
#include "entries.h"
#include "results.h"

enum { MOST_BOXES = 100000, MOST_INCHES = 10000 };

static int read_end(arena *memory, SEXP arrow, const char *end, int n_boxes) {
  const int box =
      *optional_positions(memory, field(arrow, end), 1, n_boxes, "arrows");
  return box < 0 ? OUTSIDE : box;
}

static diagram read_diagram(arena *memory, SEXP arrows, int n_boxes) {
  if (TYPEOF(arrows) != VECSXP || n_boxes < 1 || n_boxes > MOST_BOXES)
    reject("diagram");
  const int n_arrows = length_of(arrows);
  diagram_arrow *read = NEW(memory, diagram_arrow, n_arrows);
  for (int k = 0; k < n_arrows; k++) {
    SEXP arrow = element(arrows, k);
    SEXP drivers = field(arrow, "drivers");
    read[k].from = read_end(memory, arrow, "from", n_boxes);
    read[k].to = read_end(memory, arrow, "to", n_boxes);
    read[k].n_drivers = length_of(drivers);
    if (read[k].n_drivers > 0)
      read[k].drivers = positions(memory, drivers, n_boxes, "arrows");
    if (read[k].from == read[k].to)
      reject("arrows");
  }
  return (diagram){memory, R_CheckUserInterrupt, n_boxes, n_arrows, read};
}

static xy checked_size(double width, double height) {
  if (!(width >= 0 && width <= MOST_INCHES && height >= 0 &&
        height <= MOST_INCHES))
    reject("sizes");
  return (xy){width, height};
}

/* A column and a row for each box. `room` is the device's size in cells. */
SEXP r_diagram_cells(SEXP arrows, SEXP n_boxes, SEXP room) {
  first_chunk first;
  arena memory = r_arena(&first);
  const int n = scalar_index(n_boxes, 1, MOST_BOXES, "diagram");
  const diagram d = read_diagram(&memory, arrows, n);
  const double *size = doubles(room, 2, "sizes");
  if (!(size[0] > 0 && size[1] > 0))
    reject("sizes");
  const grid_cell *cells = grid_cells(&d, (xy){size[0], size[1]});
  SEXP result = Rf_allocMatrix(INTSXP, n, 2);
  for (int box = 0; box < n; box++) {
    INTEGER(result)[box] = cells[box].column;
    INTEGER(result)[box + n] = cells[box].row;
  }
  return result;
}

static SEXP corners_of(rectangle r) {
  SEXP corners = Rf_allocVector(REALSXP, 4);
  REAL(corners)[0] = r.low.x;
  REAL(corners)[1] = r.low.y;
  REAL(corners)[2] = r.high.x;
  REAL(corners)[3] = r.high.y;
  return corners;
}

static SEXP path_record(const arrow_path *path) {
  record result = record_open();
  double *points =
      REAL(put(&result, "points", Rf_allocMatrix(REALSXP, path->count, 2)));
  for (int i = 0; i < path->count; i++) {
    points[i] = path->points[i].x;
    points[i + path->count] = path->points[i].y;
  }
  if (path->has_label)
    put(&result, "label", corners_of(path->label));
  return record_close(&result);
}

static void put_paths(record *result, const char *name, const arrow_path *paths,
                      int count) {
  SEXP list = put(result, name, Rf_allocVector(VECSXP, count));
  for (int k = 0; k < count; k++)
    SET_VECTOR_ELT(list, k, path_record(&paths[k]));
}

/* `sizes` and `cells` have a row for each box, and each arrow has its label's
 * `size`. */
SEXP r_diagram_layout(SEXP arrows, SEXP sizes, SEXP cells) {
  first_chunk first;
  arena memory = r_arena(&first);
  const int n = length_of(sizes) / 2;
  const diagram d = read_diagram(&memory, arrows, n);
  const double *size = doubles(sizes, 2 * n, "sizes");
  const int *place = indices(cells, 1, n, "cells");
  if (length_of(cells) != 2 * n)
    reject("cells");
  grid_cell *box_cells = NEW(&memory, grid_cell, n);
  xy *box_sizes = NEW(&memory, xy, n);
  xy *label_sizes = NEW(&memory, xy, d.n_arrows);
  for (int box = 0; box < n; box++) {
    box_cells[box] = (grid_cell){place[box], place[box + n]};
    box_sizes[box] = checked_size(size[box], size[box + n]);
  }
  for (int k = 0; k < d.n_arrows; k++) {
    const double *label =
        doubles(field(element(arrows, k), "size"), 2, "sizes");
    label_sizes[k] = checked_size(label[0], label[1]);
  }
  const diagram_sizes measured = {box_cells, box_sizes, label_sizes};
  const diagram_layout layout = lay_out_diagram(&d, &measured);
  record result = record_open();
  SEXP boxes = put(&result, "boxes", Rf_allocVector(VECSXP, n));
  for (int box = 0; box < n; box++)
    SET_VECTOR_ELT(boxes, box, corners_of(layout.boxes[box]));
  put_paths(&result, "routes", layout.paths, d.n_arrows);
  put_paths(&result, "dashes", layout.paths + d.n_arrows,
            layout.n_paths - d.n_arrows);
  put_integers(&result, "clashes", &layout.clashes, 1);
  return record_close(&result);
}
