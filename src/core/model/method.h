/* The methods of the papers, as both their values and their formulas need them.
 */
#ifndef EPI_METHOD_H
#define EPI_METHOD_H

#include <stdbool.h>

enum { MAX_SERIES_ORDER = 500 };

typedef enum {
  METHOD_POLYNOMIAL, /* the Taylor polynomial */
  METHOD_ITERATES,   /* Picard's and the variational iterates */
  METHOD_HOMOTOPY,
  METHOD_RK4,
  METHOD_EULER,
  METHOD_PADE,
  METHOD_FRACTIONAL, /* homotopy terms, with Caputo orders */
  METHOD_FRACTIONAL_ITERATES,
  METHOD_COUNT
} method_kind;

typedef struct {
  method_kind kind;
  int order;
  double step;         /* infinite for a single expansion */
  const double *decay; /* by state, for METHOD_ITERATES */
  double hbar;     /* weights the terms of a sum; -1 leaves them as they are */
  int denominator; /* its degree, for METHOD_PADE */
  const double *caputo_orders; /* by state, for the fractional kinds */
} fixed_method;

static inline bool is_fractional_kind(method_kind kind) {
  return kind == METHOD_FRACTIONAL || kind == METHOD_FRACTIONAL_ITERATES;
}

#endif
