/* The arithmetic of a Radau step. Here the vector runs across the stages of one
 * run, so a single solve gains as much from it as a sweep does. */
#ifndef EPI_STAGE_KERNEL_H
#define EPI_STAGE_KERNEL_H

#include "../../model/history.h"
#include "../taylor/kernel.h"
#include "newton_matrix.h"

/* Why the tape is run, and so what it may leave as it is. */
typedef enum {
  AT_GUESS,   /* new stages; and the functions' slopes at the middle one */
  AT_ITERATE, /* the same times, and new states */
  AT_PROBES,
  AT_START /* of the step; only the first stage counts */
} occasion;

/* What an instruction is for. Calls of exp() or cos() cost as much as all the
 * rest of a step, so they are not repeated in vain. */
typedef enum { FOR_STATES, FOR_TIME, FOR_SLOPES } purpose;

/* The exponential that is divided out of a state (fading.h), through a step. */
typedef struct {
  _Alignas(64) staged nodes;
  staged probes;
  double start;
} fade;

/* Scratch space for one step, which all of a solver's runs share. */
typedef struct {
  const tape *tape;
  newton_matrix *matrix;
  const purpose *purposes; /* by instruction */
  double rtol;
  double time, span;
  const double *start; /* the states */
  const history *past; /* NULL without delays */
  double *floors;      /* each state's absolute tolerance */
  double *weights;
  staged *values;    /* by series */
  staged *rises;     /* by state: the stages, less the start */
  staged *residuals; /* by state */
  staged *basis;     /* by degree */
  bool exact_sums;   /* the rates must not lose their small terms to rounding */
  int n_fading, *fading; /* the states that fade */
  double *decays;        /* by state; 0 for any other */
  fade *fades;           /* by state */
} stage_work;

/* Over the tolerance, or NaN: for the model's own states, and for the rest. */
typedef struct {
  double own, sensitivities;
} norms;

typedef struct {
  /* The rises, from the last step's Legendre coefficients. This step is `ratio`
   * times as long. */
  void (*predict)(const stage_work *, const staged *past, double ratio);
  /* The tape's values, on any occasion but the probes. */
  void (*evaluate)(const stage_work *, occasion);
  /* The Newton matrix's factors, from the Jacobian and the floors. */
  void (*factorise)(const stage_work *);
  /* One Newton correction of the rises, from the values. */
  norms (*correct)(const stage_work *);
  /* The polynomials' error between the nodes. It leaves the values there. */
  norms (*probe)(const stage_work *);
  /* Rises to Legendre coefficients and to powers, 1 to STAGES. Terms that are
   * only the rounding error of `size` are dropped. */
  void (*fit)(const staged *rises, double size, staged *legendre,
              staged *powers);
} stage_kernel;

extern const stage_kernel baseline_stages, avx2_stages, avx512_stages;

#endif
