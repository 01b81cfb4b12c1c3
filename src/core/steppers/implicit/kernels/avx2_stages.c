#include "../stage_kernel.h"

#ifdef EPI_AVX2_KERNELS
#include "../../vectors/unaligned_moves.h"

#define KERNEL_NAME avx2_stages
#define LANES 4
#define TARGET __attribute__((target("avx2,fma")))
#include "newton.h"
#endif
