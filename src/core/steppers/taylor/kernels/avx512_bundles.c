#include "../kernel.h"

#ifdef EPI_AVX512_KERNELS
#define KERNEL_NAME avx512_bundles
#define SINGLE_KERNEL avx512_single
#define INSTRUCTION_SET KERNEL_AVX512
#define LANES 8
#define TARGET __attribute__((target("avx512f,fma")))
#include "bundle_body.h"
#endif
