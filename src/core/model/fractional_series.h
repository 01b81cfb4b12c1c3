/* The solution of a model with one Caputo order, in powers of x = t^order.
 *
 * The rates are series in x too, by the usual recurrences, and the fractional
 * integral takes x^k to x^(k + 1) gamma(k order + 1) / gamma((k + 1) order +
 * 1). The model must have no explicit time and no switches. */
#ifndef EPI_FRACTIONAL_SERIES_H
#define EPI_FRACTIONAL_SERIES_H

#include "evaluate.h"
#include "system.h"

typedef struct fractional_series fractional_series;

/* Coefficients 0 to `degree`. NULL when that would be too much work. */
const fractional_series *fractional_series_new(const ode_system *system,
                                               const point *at, double order,
                                               int degree);

/* An accumulator is an ordinary integral: its term k is in t * x^(k - 1). */
const double *fractional_coefficients(const fractional_series *s, int state);

double fractional_series_value(const fractional_series *s, int state,
                               double elapsed);

#endif
