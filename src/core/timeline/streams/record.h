/* All that a run's streams have carried so far: the polynomials of its steps,
 * and a binary tree of cells that sum them up. A leaf is the time between two
 * rows. A stream's numbers come in blocks: its own, and then its tangents in
 * each direction or else its adjoints. */
#ifndef EPI_RECORD_H
#define EPI_RECORD_H

#include "../../steppers/step.h"
#include "weights.h"

enum { TREE_LEVELS = 30 };

typedef struct {
  double time, end, unit;
  int degree;
  bool follows_break; /* a switch or an event came at its start */
} past_step;

typedef struct {
  /* STEP_TERMS by step and block: a jump at the step's start, which only
   * tangents have, and the coefficients of the total since then. */
  double *terms;
  double *cells;  /* CELL_TERMS by cell and block */
  double *masses; /* by cell: the integral of the stream's absolute value */
} stream_numbers;

typedef struct {
  const ode_system *system;
  int n_blocks;
  int n_terms; /* of a cell: CELL_TERMS or FEW_CELL_TERMS */
  past_step *steps;
  int n_steps, step_room;
  bool may_grow, at_break;
  double *edges; /* of the leaves */
  int n_leaves, n_closed;
  int first_cells[TREE_LEVELS + 1]; /* by level */
  int *first_steps;                 /* by leaf */
  bool *is_broken;                  /* by leaf: a break lies inside it */
  stream_numbers *streams;
  joining join;
  samples whole_leaf[MOMENTS + 1]; /* Legendre's values at Gauss's points */
} stream_record;

/* `times` are sorted, and none is before `start`. */
stream_record record_new(const ode_system *system, double start,
                         const double *times, int n_times, bool may_grow);

/* False if there is no room. */
bool record_step(stream_record *r, const step *s);

/* Makes the cells of the first `count` leaves. */
void close_leaves(stream_record *r, int count);

/* Clears the adjoints; and once rows have added to them, carries those of the
 * cells down to the steps. */
void clear_adjoints(const stream_record *r);
void reverse_cells(stream_record *r);

static inline double *step_terms(const stream_record *r, int which, int index) {
  return r->streams[which].terms + (ptrdiff_t)index * r->n_blocks * STEP_TERMS;
}

static inline double *cell_terms(const stream_record *r, int which, int cell) {
  return r->streams[which].cells + (ptrdiff_t)cell * r->n_blocks * CELL_TERMS;
}

/* The first step that ends at this time or later; or `n_steps`. */
int step_reaching(const stream_record *r, double time);

#endif
