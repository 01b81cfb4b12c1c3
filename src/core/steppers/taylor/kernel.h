/* The arithmetic of a Taylor step, for several runs side by side. */
#ifndef EPI_KERNEL_H
#define EPI_KERNEL_H

#include "../step.h"
#include "tape.h"

typedef struct {
  step_batch steps;
  const tape *tape;
  double rtol, atol;
  int known; /* the coefficients above 0 that are there already */
  double *weights;
  double *calls;  /* by series: a function's last argument, and its value */
  double *orders; /* a lane's order may be below the batch's degree */
  double *rates;  /* scratch space by state, for a bundled tape */
  double *defect; /* the error at the end of the step, over the tolerance */
  double *watched_defect; /* that of the watched nodes; NaN if not finite */
} workspace;

/* A watched node may be this many tolerances out. */
enum { WATCHED_EASE = 100 };

enum { MOST_LANES = 8 };

typedef enum {
  KERNEL_BASELINE,
  KERNEL_AVX2,
  KERNEL_AVX512,
  KERNEL_COUNT
} instruction_set;

typedef struct {
  instruction_set set;
  int width;
  /* The states' coefficients after those that are known, up to the degree. */
  void (*expand)(const workspace *);
  /* A length from the last two coefficients; NaN if they are not finite. */
  void (*propose)(const workspace *);
  /* The states at the end of the step, and the defect there. */
  void (*advance)(const workspace *);
  step_reader reader;
  /* What a kernel of one lane does for that of bundles. */
  void (*run_singles)(const workspace *, int first, int count, double *c,
                      int k);
  void (*compare_watched)(const workspace *);
} kernel;

extern const char *const kernel_names[KERNEL_COUNT];

/* NULL where this build or this processor lacks the instruction set. */
const kernel *kernel_for(instruction_set set, bool many_lanes);

/* How many numbers a vector register holds. */
int register_width(instruction_set set);

/* The kernel for a tape that was built for `k`. */
const kernel *kernel_for_tape(const kernel *k, const tape *t);

/* MinGW spills vectors to a stack that is not aligned for them. AVX2 has a way
 * round that (vectors/unaligned_moves.h), and AVX-512 does not. */
#ifdef __x86_64__
#define EPI_AVX2_KERNELS
#ifndef _WIN32
#define EPI_AVX512_KERNELS
#endif
#endif

extern const kernel baseline_single, baseline_lanes, avx2_single, avx2_lanes,
    avx512_single, avx512_lanes, avx2_bundles, avx512_bundles;

#endif
