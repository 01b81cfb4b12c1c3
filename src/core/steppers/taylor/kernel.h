/* The arithmetic of a Taylor step, for several runs side by side. */
#ifndef EPI_KERNEL_H
#define EPI_KERNEL_H

#include "../step.h"
#include "tape.h"

typedef struct {
  step_batch steps;
  const tape *tape;
  double rtol, atol;
  double *weights;
  double *defect; /* the error at the end of the step, over the tolerance */
  double *watched_defect; /* that of the watched nodes; NaN if not finite */
} workspace;

/* A watched node may be this many tolerances out. */
enum { WATCHED_EASE = 100 };

typedef enum {
  KERNEL_BASELINE,
  KERNEL_AVX2,
  KERNEL_AVX512,
  KERNEL_COUNT
} instruction_set;

typedef struct {
  instruction_set set;
  int width;
  /* Coefficients 1 to `order` of each state, from coefficient 0. */
  void (*expand)(const workspace *);
  /* A length from the last two coefficients; NaN if they are not finite. */
  void (*propose)(const workspace *);
  /* The states at the end of the step, and the defect there. */
  void (*advance)(const workspace *);
  step_reader reader;
} kernel;

extern const char *const kernel_names[KERNEL_COUNT];

/* NULL where this build or this processor lacks the instruction set. */
const kernel *kernel_for(instruction_set set, bool many_lanes);

/* MinGW spills vectors to a stack that is not aligned for them. AVX2 has a way
 * round that (vectors/unaligned_moves.h), and AVX-512 does not. */
#ifdef __x86_64__
#define EPI_AVX2_KERNELS
#ifndef _WIN32
#define EPI_AVX512_KERNELS
#endif
#endif

extern const kernel baseline_single, baseline_lanes, avx2_single, avx2_lanes,
    avx512_single, avx512_lanes;

#endif
