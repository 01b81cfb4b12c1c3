/* The formulas that the series methods give for a polynomial model. */
#ifndef EPI_CLOSED_FORM_H
#define EPI_CLOSED_FORM_H

#include "../evaluate.h"
#include "../method.h"
#include "../system.h"
#include "form.h"

typedef struct {
  const algebra *algebra;
  /* The iterates or the terms, from 0, with a form for each state. There are
   * fewer than were asked for if a limit was passed. */
  const form *forms;
  int n_steps;
  const wide *weights; /* by power, for METHOD_POLYNOMIAL */
  int obstacle;        /* a node that is not a finite polynomial, or 0 */
} closed_forms;

/* `at` holds the starting time and values. For METHOD_POLYNOMIAL, step k is the
 * Taylor polynomial of degree k. */
closed_forms closed_forms_of(const ode_system *model,
                             const fixed_method *method, const point *at);

/* For forms without exponentials. `weights` may be NULL. */
double form_value(form f, const wide *weights, double s);

#endif
