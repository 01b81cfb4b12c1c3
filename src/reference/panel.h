/* Gauss rules on a panel, which is scaled to [0, 1]. A function on it is the
 * polynomial through its values at the panel's Gauss points. */
#ifndef EPI_PANEL_H
#define EPI_PANEL_H

#include "../core/base/arena.h"

enum { MIN_PANEL_POINTS = 4, MAX_PANEL_POINTS = 16, PAST_RULES = 4 };

/* A number for each of a panel's points. */
typedef double panel_row[MAX_PANEL_POINTS];

/* Integrates a past panel against a kernel that is known at some `ages`, back
 * from the panel's end. Each has weights for the values at the points. */
typedef struct {
  int count;
  double *ages;
  panel_row *weights;
} past_rule;

typedef struct {
  int n_points;
  panel_row x;
  panel_row tail[2]; /* these give the last two Chebyshev coefficients */
  past_rule past[PAST_RULES];
} panel_rules;

panel_rules panel_rules_new(arena *memory, int n_points);

/* The weights that give the polynomial's value at `x`. */
void panel_weights_at(const panel_rules *rules, double x, double *weights);

/* Row j gives the fractional integral from 0 to point j. */
panel_row *panel_integrals(arena *memory, const panel_rules *rules,
                           double order);

/* The rule for a panel that ended `gap` of its own lengths ago. */
const past_rule *past_rule_for(const panel_rules *rules, double gap);

#endif
