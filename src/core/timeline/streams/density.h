/* The density of a delay, and integrals against it. In the log of the delay,
 * each density is smooth and has a concave log, whatever its shape. So Gauss
 * panels go outwards from the highest point, and keep their relative accuracy
 * however far in a tail they lie. */
#ifndef EPI_DENSITY_H
#define EPI_DENSITY_H

#include "../../model/system.h"
#include "legendre.h"

/* A quantity, and then its derivatives by the density's two parameters. */
enum { WITH_SLOPES = 3 };

typedef struct {
  density_kind kind;
  double first, second; /* its parameters */
  double centre, width; /* of the peak, in the log of the delay */
  double constant, constant_slope;
} delay_density;

/* False if the parameters are out of range. */
bool set_density(delay_density *f, density_kind kind, double first,
                 double second);

/* At a delay above 0. */
void density_at(const delay_density *f, double delay, double *found);

/* The most that it is from this delay on; infinite if it may still rise. */
double density_bound(const delay_density *f, double delay);

/* The points of one panel, and the chance that each stands for. */
typedef struct {
  samples delays, chances[WITH_SLOPES];
} delay_panel;

typedef void (*panel_user)(void *context, const delay_panel *panel);

/* The panels integrate the density times any polynomial of a step, over the
 * delays from `low` to `high` that are above 0. */
void visit_panels(const delay_density *f, double low, double high,
                  panel_user use, void *context);

#endif
