/* What a flow diagram holds, before it is laid out. Lengths are in inches. */
#ifndef EPI_DIAGRAM_H
#define EPI_DIAGRAM_H

#include <stdbool.h>

#include "../../base/arena.h"

enum { OUTSIDE = -1 };

typedef struct {
  double x, y;
} xy;

typedef struct {
  int column, row;
} grid_cell;

typedef struct {
  int from, to; /* two different boxes, of which one may be OUTSIDE */
  /* The boxes from which dashes point at the arrow. */
  const int *drivers;
  int n_drivers;
} diagram_arrow;

typedef struct {
  arena *memory;
  void (*check_interrupt)(void);
  int n_boxes, n_arrows;
  const diagram_arrow *arrows;
} diagram;

static inline bool joins_boxes(const diagram_arrow *arrow) {
  return arrow->from != OUTSIDE && arrow->to != OUTSIDE;
}

/* The box that an arrow leaves, or else the one that it enters. */
static inline int first_box(const diagram_arrow *arrow) {
  return arrow->from == OUTSIDE ? arrow->to : arrow->from;
}

#endif
