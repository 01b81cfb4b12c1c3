#include "../stage_kernel.h"

#ifdef EPI_X86_KERNELS
#define KERNEL_NAME avx2_stages
#define LANES 4
#define TARGET __attribute__((target("avx2,fma")))
#include "newton.h"
#endif
