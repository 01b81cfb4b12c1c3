/* The arithmetic of a Taylor step, for several runs side by side. Arrays hold
 * `width` numbers for each entry, one for each lane. A step's series is in the
 * variable s = (t - time) / unit, which keeps its coefficients in range. */
#ifndef EPI_KERNEL_H
#define EPI_KERNEL_H

#include "tape.h"

enum { SLOPE_SAMPLES = 4 };

typedef struct {
  const tape *tape;
  double rtol, atol;
  double *coefficients, *weights;
  double *time, *unit;
  double *step;    /* in units */
  double *defect;  /* the error at the end of the step, over the tolerance */
  double *summits; /* by state: bit j says the slope turns down in part j */
} workspace;

/* Output rows that fall within one lane's step. */
typedef struct {
  int lane, n_states;
  const double *times;
  int count;
  int room; /* rows from the first that may be read and overwritten */
  double *const *columns;
  size_t first_row;
} row_block;

typedef struct {
  int width;
  /* Coefficients 1 to `order` of each state, from coefficient 0. */
  void (*expand)(const workspace *);
  /* A step from the last two coefficients; NaN if they are not finite. */
  void (*propose)(const workspace *);
  /* The states at the end of the step, and the defect there. */
  void (*advance)(const workspace *);
  void (*find_summits)(const workspace *);
  void (*write_rows)(const workspace *, const row_block *);
} kernel;

typedef enum {
  KERNEL_BASELINE,
  KERNEL_AVX2,
  KERNEL_AVX512,
  KERNEL_COUNT
} instruction_set;

/* NULL where this build or this processor lacks the instruction set. */
const kernel *kernel_for(instruction_set set, bool many_lanes);

/* MinGW can spill AVX registers to a stack that is not aligned for them. */
#if defined(__x86_64__) && !defined(_WIN32)
#define EPI_X86_KERNELS
#endif

extern const kernel baseline_single, baseline_lanes, avx2_single, avx2_lanes,
    avx512_single, avx512_lanes;

#endif
