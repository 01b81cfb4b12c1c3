/* Sums of terms c * s^power * exp(-rate * s), which are closed under products
 * and under the integrals of the iterative methods. */
#ifndef EPI_FORM_H
#define EPI_FORM_H

#include <stdbool.h>

#include "../../base/arena.h"
#include "wide.h"

enum { MAX_TERMS = 5000, MAX_POWER = 100000, MAX_WORK = 4000000 };

typedef struct {
  int rate; /* its number in the algebra; 0 is the rate 0 */
  int power;
  wide coefficient;
} term;

typedef struct {
  int count;
  const term *terms;
} form;

typedef struct algebra algebra;

/* `rate_scale` is the size of any negative rate, which sums can cancel. */
algebra *algebra_new(arena *memory, double rate_scale);

/* Once a limit is passed, results are meaningless, and cost nothing. */
bool algebra_is_full(const algebra *a);

/* Later results drop the terms above this power. */
void algebra_truncate(algebra *a, int power);

/* Rates that are equal but for rounding get the same number. */
int rate_number(algebra *a, wide rate);
double rate_value(const algebra *a, int number);

/* constant + slope * s */
form form_line(algebra *a, double constant, double slope);

/* x + factor * y */
form form_sum(algebra *a, form x, wide factor, form y);
form form_product(algebra *a, form x, form y);

/* The y with y' = source - rate * y and y(0) = start. */
form form_integral(algebra *a, form source, int rate, double start);

#endif
