/* A run's past, as the polynomials of its steps. */
#ifndef EPI_HISTORY_H
#define EPI_HISTORY_H

#include <stddef.h>

#include "system.h"

/* The order of a break is the lowest derivative of the solution that jumps. */
enum { BREAK_JUMP, BREAK_CORNER, NO_BREAK = 100 };

/* One past step. Piece 0 is all the time before the start. */
typedef struct {
  double time, end, unit;
  int degree;
  int order; /* of the break at its start */
  /* A polynomial for each source, in (t - time) / unit. Then, for each
   * direction, how much earlier that makes the break. */
  double numbers[];
} piece;

/* Where one delay reads. It never looks across a break: the timeline stops
 * there, and moves it on. */
typedef struct {
  double length;
  bool is_idle;    /* it never gets past piece 0 */
  int first, last; /* pieces */
  /* One piece may stand in for its neighbours, up to the time `until`. */
  int stand_in;
  double until;
} reader;

typedef struct {
  const ode_system *system;
  place *sources;
  int n_sources;
  int *source_of; /* by read */
  int n_terms;    /* in each polynomial */
  reader *readers;
  char *pieces;
  size_t piece_bytes;
  int count, capacity;
  bool may_grow;
} history;

history *history_new(const ode_system *system, int degree, bool may_grow);

static inline piece *piece_at(const history *past, int index) {
  return (piece *)(void *)(past->pieces + (size_t)index * past->piece_bytes);
}

static inline double *piece_terms(const history *past, piece *p, int source) {
  return p->numbers + (ptrdiff_t)source * past->n_terms;
}

static inline double *piece_advances(const history *past, piece *p) {
  return piece_terms(past, p, past->n_sources);
}

/* A new last piece, for the caller to fill; NULL if there is no room. Pieces
 * that no delay can reach are forgotten. */
piece *history_extend(history *past);

/* The value that a read has at this time. */
double history_value(const history *past, int read, double time);

/* What a step from `time` would like: one polynomial for each read, good to
 * these tolerances for the `span`. */
typedef struct {
  double time, span, rtol, atol;
} outlook;

/* Picks those polynomials, and returns the time up to which they all hold. */
double history_look_ahead(history *past, const outlook *wanted);

/* The picked polynomial of a read, in (t - time) / unit: `n_terms` numbers. */
void history_series(const history *past, int read, double time, double unit,
                    double *terms);

#endif
