/* From one knot of a mesh to the next, and back. */
#ifndef EPI_CONTROL_INTERVAL_H
#define EPI_CONTROL_INTERVAL_H

#include "stages.h"

typedef enum {
  INTERVAL_RAMP, /* the controls go in a line to their next values */
  INTERVAL_JUMP, /* they go there at once, and it has no length */
  INTERVAL_HOLD, /* they stay as they are */
  INTERVAL_EVENT /* a rule fires, and it has no length */
} interval_kind;

typedef struct {
  interval_kind kind;
  double time, length;
  double mode_time; /* a time at which the switches are as they are in it */
  int rule;
  int parent; /* its interval in the mesh before */
  bool is_implicit;
  /* The shares of the horizon for which its checks and its decision stand. */
  double weight, decision_weight;
} interval;

static inline bool has_decision(const interval *span) {
  return span->kind == INTERVAL_RAMP || span->kind == INTERVAL_JUMP;
}

/* What the constraints at one check add. Their `multipliers` go into the
 * adjoint. With a Hessian, the `pulls` that they have beyond those go into the
 * `gradient`, and their `stiffness` into the Hessian. */
typedef struct {
  const double *multipliers, *pulls, *stiffness;
  double *gradient;
} check_forces;

/* The step between two fractions of the interval. */
control_step step_within(const engine *e, const interval *span,
                         const double *knot, const double *decision,
                         double from, double to);

/* Crosses it from `knot` in `parts` steps, with `decision` as the last
 * controls. Leaves the result in the engine, with a row of scaled caps for the
 * start and for each step's end. False if anything is not finite. */
bool cross_interval(engine *e, const interval *span, const double *knot,
                    const double *decision, int parts, depth wanted);

/* After a crossing. On entry `adjoint` holds derivatives by the last knot, and
 * on return those by all that the interval depends on. `forces` has a row of
 * caps for each of PARTS. `hessian` may be NULL. */
void retrace_interval(engine *e, const interval *span, int parts,
                      check_forces forces, double *adjoint, double *hessian);

/* The final cost at the last knot. Fills the scaled end `conditions`. */
double evaluate_ends(engine *e, const double *knot, double *conditions);

/* The derivatives by the last knot, laid out as an interval's. */
void retrace_ends(engine *e, const double *knot, check_forces forces,
                  double *adjoint, double *hessian);

#endif
