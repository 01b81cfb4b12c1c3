#include "../stage_kernel.h"

#ifdef EPI_AVX512_KERNELS
#define KERNEL_NAME avx512_stages
#define LANES 8
#define TARGET __attribute__((target("avx512f,fma")))
#include "newton.h"
#endif
