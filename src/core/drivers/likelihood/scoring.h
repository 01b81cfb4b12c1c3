/* What Fisher scoring needs at one point: minus the log of the likelihood times
 * the prior, its gradient, and the expected information. The point holds the
 * estimates or their logs, and then the logs of the dispersions. */
#ifndef EPI_SCORING_H
#define EPI_SCORING_H

#include "likelihood.h"
#include "prior.h"

enum { PROFILED = -1 };

/* By quantity. A standard deviation that is PROFILED has no place in the point,
 * and takes the best value for its series' means. */
typedef struct {
  int size, n_quantities;
  const int *at;
  const int *logged;
} point_layout;

/* Gives the quantities at a point, and the slope of each by its entry. */
void natural_scale(const point_layout *layout, const double *theta,
                   double *quantities, double *stretches);

/* Multiplies the host's slopes, so that they are by the point's entries. */
void stretch_slopes(predictor *p, const double *stretches);

enum { PRIOR_SLOPES, PRIOR_BENDS, PRIOR_SET_COUNT };

typedef struct {
  likelihood_plan likelihood;
  double constant; /* the rest of the log likelihood */
  point_layout layout;
  prior_plan prior;
  /* The log prior's gradient, in one row, and its Hessian. */
  derivative_cells prior_sets[PRIOR_SET_COUNT];
} scoring_plan;

typedef enum {
  SCORE_VALUE,
  SCORE_GRADIENT, /* by the plan's route in the core, where that can say */
  SCORE_INFORMATION,
  SCORE_DETAIL_COUNT
} score_detail;

typedef struct {
  score_detail detail; /* what was found, which may be more than was asked */
  double value;        /* infinite if anything is impossible or not finite */
  double log_prior;
  const double *means;
  double *gradient, *information;
  double *curvature; /* the prior's share, which may bend either way; or NULL */
} point_score;

/* The information's work grows as the observations times the square of the
 * estimates. */
point_score score_point(arena *memory, const scoring_plan *plan,
                        const host_solver *h, const double *theta,
                        score_detail wanted);

#endif
